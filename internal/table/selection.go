package table

import (
	"fmt"
	"slices"
	"strings"
)

// IsExcluded reports whether one of the arguments of --exclude selects c.
func (c *Column) IsExcluded(exclude []string) bool {
	names := make([]string, len(c.table.Columns))
	for index, other := range c.table.Columns {
		names[index] = other.Name
	}
	return slices.ContainsFunc(exclude, func(argument string) bool { return slices.Contains(findNamedColumns(names, argument), c.Index) })
}

// SelectColumns applies the arguments of --columns, such as value=NPV, to the fields.
func (s *Schema) SelectColumns(arguments []string) error {
	var roles []string
	for index := range s.Fields {
		if field := &s.Fields[index]; !field.Descriptive && field.Unsupported == "" {
			roles, field.Flag = append(roles, field.Name), "--columns "+field.Name+"=NAME"
		}
	}
	for _, argument := range arguments {
		role, name, _ := strings.Cut(argument, "=")
		role, name = strings.ToLower(strings.TrimSpace(role)), strings.TrimSpace(name)
		if !slices.Contains(roles, role) || name == "" {
			return fmt.Errorf("columns has %q; write ROLE=NAME, with a role from %s", argument, strings.Join(roles, ", "))
		}
		s.Fields[slices.IndexFunc(s.Fields, func(field Field) bool { return field.Name == role })].Column = name
	}
	return nil
}

// GetKnownHeaderUnit returns [Column.HeaderUnit], or "" if that is a remark and not a unit.
func (c *Column) GetKnownHeaderUnit() string {
	if isUnit(c.HeaderUnit) {
		return c.HeaderUnit
	}
	return ""
}
