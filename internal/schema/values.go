package schema

import (
	"encoding/json"
	"strconv"

	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/internal/params"
)

// documented is the schema of a parameter under with.
func documented(p params.Param) object {
	s := described(value(p), p.Help)
	if p.Default == "" {
		return s
	}
	s["default"] = p.Default
	if x, err := strconv.ParseFloat(p.Default, 64); err == nil && (p.Kind == params.Int || p.Kind == params.Float) {
		s["default"] = x
	} else if p.Kind == params.Bool {
		s["default"], _ = params.ParseBool(p.Default) // it was checked at registration
	}
	return s
}

func value(p params.Param) object {
	one := element(p)
	if !p.List {
		return one
	}
	return object{"anyOf": []object{one, {"type": "array", "items": one}, {"type": "string", "pattern": ",|^$"}}}
}

func element(p params.Param) object {
	switch p.Kind {
	case params.Int, params.Float:
		s := object{"type": string(p.Kind)}
		for keyword, limit := range map[string]string{"minimum": p.Min, "exclusiveMinimum": p.Above, "maximum": p.Max} {
			if x, err := strconv.ParseFloat(limit, 64); err == nil {
				s[keyword] = x
			}
		}
		return s
	case params.Bool:
		return object{"enum": []any{true, false, "yes", "no", "on", "off", 0, 1}}
	case params.Duration:
		return duration()
	case params.Either:
		return object{"anyOf": []object{{"enum": p.Enum}, {"type": "string", "minLength": 1}}}
	case params.Path:
		return object{"type": "string", "minLength": 1}
	case params.Inline:
		return object{"type": []string{"string", "array", "object"}}
	case params.Program:
		return object{"type": []string{"string", "array"}, "items": scalar()}
	case params.Text:
		if len(p.Enum) > 0 {
			return object{"enum": spellings(p.Enum)}
		}
	}
	return scalar()
}

// spellings adds the numbers that YAML makes of names such as 1.5, and the truth values of yes and no.
func spellings(names []string) (all []any) {
	for _, name := range names {
		all = append(all, name)
		if x, err := strconv.ParseFloat(name, 64); err == nil && json.Valid([]byte(name)) {
			all = append(all, x)
		} else if name == "yes" || name == "no" {
			all = append(all, name == "yes")
		}
	}
	return all
}

func scalar() object { return object{"type": []string{"string", "number", "boolean"}} }

func whole(least, most int) object {
	return object{"type": "integer", "minimum": least, "maximum": most}
}

func seed() object { return object{"type": "integer", "minimum": 0} }

func duration() object {
	return object{"type": "string", "pattern": config.DurationPattern, "examples": []string{"30s", "5m", "1h30m"}}
}

func oneOrList(one object) object {
	return object{"anyOf": []object{one, {"type": "array", "items": one}}}
}

// swept takes a list for the values of the sweep, never for one value.
func swept(one object) object {
	return object{"if": object{"type": "array"}, "then": object{"items": one, "minItems": 1, "uniqueItems": true}, "else": one}
}
