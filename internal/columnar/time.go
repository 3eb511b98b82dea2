package columnar

import (
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

func isTimeType(logical format.LogicalTypeValue) bool {
	switch logical.(type) {
	case *format.DateType, *format.TimestampType:
		return true
	}
	return false
}

// formatTime returns a value of a date or timestamp column in ISO 8601.
func formatTime(value parquet.Value, logical format.LogicalTypeValue) string {
	var instant time.Time
	switch logical := logical.(type) {
	case *format.DateType:
		instant = time.Unix(int64(value.Int32())*24*3600, 0)
	case *format.TimestampType:
		perSecond := int64(time.Second / logical.Unit.Value.Duration())
		instant = time.Unix(value.Int64()/perSecond, value.Int64()%perSecond*int64(logical.Unit.Value.Duration()))
	}
	return strings.TrimSuffix(instant.UTC().Format("2006-01-02 15:04:05.999999999"), " 00:00:00")
}
