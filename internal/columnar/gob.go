package columnar

import (
	"bytes"
	"encoding/gob"
	"fmt"

	"github.com/lionet-opt/lionet/internal/indices"
)

// gobColumn is stored in journals, so its fields and the values of Kind must not change.
type gobColumn struct {
	Name     string
	Kind     Kind
	Nullable bool
	Numbers  []int64
	Texts    []string
	Nulls    []bool
}

// EncodeGob is [Table.Encode] for few rows, for which a Parquet file's metadata would be most of the work.
func (t *Table) EncodeGob() ([]byte, error) {
	columns, err := t.listTypedColumns()
	if err != nil {
		return nil, err
	}
	stored := make([]gobColumn, len(columns))
	for i, c := range columns {
		stored[i] = gobColumn{c.Name, c.Kind, c.Nullable, c.numbers, c.texts, c.nulls}
	}
	var content bytes.Buffer
	err = gob.NewEncoder(&content).Encode(stored)
	return content.Bytes(), err
}

// AppendGob appends the rows in a result of [Table.EncodeGob]. A column that one of the tables lacks gets nulls.
func (t *Table) AppendGob(content []byte) error {
	var stored []gobColumn
	if err := gob.NewDecoder(bytes.NewReader(content)).Decode(&stored); err != nil {
		return fmt.Errorf("invalid rows: %w", err)
	}
	source, rowCount := &Table{}, t.RowCount()
	for _, s := range stored {
		source.columns = append(source.columns, &Column{Field{s.Name, s.Kind, s.Nullable}, s.Numbers, s.Texts, s.Nulls})
		c := t.Column(s.Name)
		for c.Len() < rowCount {
			c.AppendNull()
		}
		c.convert(commonKind(c.Kind, s.Kind))
		c.Nullable = c.Nullable || s.Nullable
	}
	t.appendRows(source, indices.Below[int](source.RowCount()))
	return nil
}
