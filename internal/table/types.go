package table

import (
	"cmp"
	"math"
	"strconv"
)

// Type is the type of a [Field], which determines [Column.Values].
type Type int

// The types of a field.
const (
	TypeText     Type = iota // no Values
	TypeNumber               // finite
	TypeInteger              // of magnitude below 2⁵³
	TypeBoolean              // 0 or 1; an empty cell is 0
	TypeDate                 // seconds since 1970
	TypeDuration             // in the field's Unit, which is also that of cells without one
)

// parseValues validates every cell against field, and sets c.Values.
func (c *Column) parseValues(field *Field) error {
	for row := range c.table.Rows {
		switch cell := c.Text(row); {
		case c.IsFormula(row):
			return c.Errorf(row, "%.40q %w", cell, ErrFormula)
		case field.NotEmpty && (cell == "" || IsError(cell) || field.Type != TypeText && IsMissing(cell)):
			return c.Errorf(row, "the %s is missing", field.Name)
		}
	}
	parse := func(row int) (float64, error) { return c.parseValue(row, field) }
	switch field.Type {
	case TypeText:
		return nil
	case TypeDate:
		dates, _, err := c.ParseDates("")
		if err != nil {
			return err
		}
		parse = func(row int) (float64, error) {
			return float64(dates[row].Unix()) + float64(dates[row].Nanosecond())/1e9, nil
		}
	case TypeNumber, TypeInteger:
		if unit := cmp.Or(c.Unit(), c.HeaderUnit); field.Unit != "" && isUnit(unit) && !IsSameUnit(unit, field.Unit) {
			return c.table.Errorf(c.table.Header.Line, "%s is in %s; convert it to %s", c, unit, field.Unit)
		}
	}
	c.Values = make([]float64, len(c.table.Rows))
	for row := range c.Values {
		var err error
		if c.IsMissing(row) && field.Type != TypeBoolean {
			c.Values[row] = math.NaN()
		} else if c.Values[row], err = parse(row); err != nil {
			return err
		}
	}
	return nil
}

func (c *Column) parseValue(row int, field *Field) (value float64, err error) {
	switch field.Type {
	case TypeBoolean:
		isSet, ok := Flag(c.Text(row))
		if !ok {
			return 0, c.Errorf(row, "%.40q is not a boolean; write yes or no", c.Text(row))
		}
		if isSet {
			value = 1
		}
	case TypeDuration:
		decimal, unit, err := c.ParseDuration(row)
		if err != nil {
			return 0, err
		}
		value, _ = strconv.ParseFloat(decimal, 64)
		if target := TimeUnit(cmp.Or(field.Unit, "s")); unit != 0 && unit != target {
			value = value * unit.Seconds() / target.Seconds()
		}
	default:
		if value, err = c.ParseFloat(row); err != nil {
			return 0, err
		}
	}
	if math.IsInf(value, 0) || math.IsNaN(value) {
		return 0, c.Errorf(row, "%.40q is not a finite number", c.Text(row))
	}
	if field.Type == TypeInteger && (value != math.Trunc(value) || math.Abs(value) >= 1<<53) {
		return 0, c.Errorf(row, "%.40q is not an integer of magnitude below 2^53", c.Text(row))
	}
	return value, nil
}
