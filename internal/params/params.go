// Package params turns the tagged struct in which a task declares its
// parameters into their parser, their checks and their documentation.
package params

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"
)

// File is the path of a file that a task reads.
type File string

// NameOrFile holds one of a parameter's listed names, or else a file's path.
type NameOrFile struct {
	Name string
	File string
}

// TextOrFile holds a description that is written in place, or else a file's path.
// A YAML mapping arrives as JSON whose scalars are all strings, and a list of
// scalars as lines.
type TextOrFile struct {
	Text string
	File string
}

// Command is a program with its arguments, as one line or as a list of words.
type Command struct {
	Line  string
	Words []string
	Dir   string // where it was written: the config's folder, or "" for the current one
}

// Kind is the type of a parameter or, for a list, of its elements.
type Kind string

// The kinds, under the names that help shows.
const (
	Int      Kind = "integer"
	Float    Kind = "number"
	Bool     Kind = "boolean"
	Text     Kind = "text"
	Duration Kind = "duration"
	Path     Kind = "file"
	Either   Kind = "name or file"
	Inline   Kind = "text or file"
	Program  Kind = "command"
)

var kinds = map[reflect.Type]Kind{
	reflect.TypeFor[int]():           Int,
	reflect.TypeFor[int64]():         Int,
	reflect.TypeFor[float64]():       Float,
	reflect.TypeFor[bool]():          Bool,
	reflect.TypeFor[string]():        Text,
	reflect.TypeFor[time.Duration](): Duration,
	reflect.TypeFor[File]():          Path,
	reflect.TypeFor[NameOrFile]():    Either,
	reflect.TypeFor[TextOrFile]():    Inline,
	reflect.TypeFor[Command]():       Program,
}

// Param describes one parameter. Default and the limits are as users write them.
type Param struct {
	Key, Help       string
	Kind            Kind
	List, Required  bool
	Default         string
	Min, Above, Max string
	Enum            []string

	field []int
}

// Spec describes the parameters of one task.
type Spec struct {
	Params []Param
	typ    reflect.Type
}

// reserved are the keys that would clash with a flag or a column of the engine.
var reserved = []string{
	"out", "device", "threads", "seed", "json", "quiet", "force", "dry_run", "help", "shard",
	"timeout", "unit_threads", "packed",
	"name", "status", "seconds", "error", "input", "unit",
}

var keyPattern = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)

// Of reads the tags of a struct. Embedded structs add their fields.
func Of(typ reflect.Type) (*Spec, error) {
	if typ.Kind() != reflect.Struct {
		return nil, fmt.Errorf("parameters must be a struct, not %s", typ)
	}
	spec := &Spec{typ: typ}
	for _, field := range reflect.VisibleFields(typ) {
		if field.Anonymous && field.Type.Kind() == reflect.Struct {
			continue
		}
		param, err := describe(field)
		if err != nil {
			return nil, fmt.Errorf("field %s: %w", field.Name, err)
		}
		if spec.Find(param.Key) != nil {
			return nil, fmt.Errorf("field %s: key %s is taken", field.Name, param.Key)
		}
		spec.Params = append(spec.Params, param)
	}
	return spec, nil
}

func describe(field reflect.StructField) (Param, error) {
	tag, typ := field.Tag, field.Type
	p := Param{
		Key: tag.Get("param"), Help: tag.Get("help"), Default: tag.Get("default"),
		Min: tag.Get("min"), Above: tag.Get("above"), Max: tag.Get("max"),
		Required: tag.Get("required") == "true", List: typ.Kind() == reflect.Slice,
		field: field.Index,
	}
	if p.List {
		typ = typ.Elem()
	}
	if enum := tag.Get("enum"); enum != "" {
		p.Enum = strings.Split(enum, ",")
	}
	p.Kind = kinds[typ]
	switch {
	case !field.IsExported() || !keyPattern.MatchString(p.Key) || p.Help == "":
		return p, fmt.Errorf("it must be exported, with a snake_case param tag and a help tag")
	case slices.Contains(reserved, p.Key):
		return p, fmt.Errorf("key %s belongs to the engine", p.Key)
	case p.Kind == "":
		return p, fmt.Errorf("type %s cannot be a parameter", field.Type)
	}
	for _, limit := range []string{p.Min, p.Above, p.Max} {
		if _, err := p.number(limit); limit != "" && err != nil {
			return p, fmt.Errorf("limit %w", err)
		}
	}
	if p.Default != "" {
		if _, err := p.Parse(p.Split(p.Default)); err != nil {
			return p, fmt.Errorf("default: %w", err)
		}
	}
	return p, nil
}

// Find returns the parameter with the given key, or nil.
func (s *Spec) Find(key string) *Param {
	for i := range s.Params {
		if s.Params[i].Key == key {
			return &s.Params[i]
		}
	}
	return nil
}

// Keys lists the keys in the order of declaration.
func (s *Spec) Keys() []string {
	keys := make([]string, len(s.Params))
	for i, p := range s.Params {
		keys[i] = p.Key
	}
	return keys
}

// New returns a pointer to a new struct that holds the defaults.
func (s *Spec) New() any {
	target := reflect.New(s.typ).Interface()
	for i := range s.Params {
		if p := &s.Params[i]; p.Default != "" {
			values, _ := p.Parse(p.Split(p.Default)) // Of has checked it
			p.Set(target, values)
		}
	}
	return target
}

// Set stores what Parse returned in target, a pointer from Spec.New.
func (p *Param) Set(target any, values []any) {
	field := reflect.ValueOf(target).Elem().FieldByIndex(p.field)
	if !p.List {
		field.Set(reflect.ValueOf(values[0]).Convert(field.Type()))
		return
	}
	field.Set(reflect.MakeSlice(field.Type(), len(values), len(values)))
	for i, value := range values {
		field.Index(i).Set(reflect.ValueOf(value).Convert(field.Type().Elem()))
	}
}

// Get returns the parameter's value in target, in a form that suits JSON.
// Each path is replaced by what file returns for it.
func (p *Param) Get(target any, file func(path string) string) any {
	field := reflect.ValueOf(target).Elem().FieldByIndex(p.field)
	if !p.List {
		return plain(field.Interface(), file)
	}
	list := make([]any, field.Len())
	for i := range list {
		list[i] = plain(field.Index(i).Interface(), file)
	}
	return list
}

func plain(value any, file func(string) string) any {
	if path := PathOf(value); path != "" {
		return file(path)
	}
	switch v := value.(type) {
	case time.Duration:
		return v.String()
	case NameOrFile:
		return v.Name
	case TextOrFile:
		return v.Text
	case Command:
		if v.Words != nil {
			return v.Words
		}
		return v.Line
	}
	return value
}

// PathOf returns the file that a parsed value names, or "".
func PathOf(value any) string {
	switch v := value.(type) {
	case File:
		return string(v)
	case NameOrFile:
		return v.File
	case TextOrFile:
		return v.File
	}
	return ""
}

// ReadsFiles reports whether the parameter's values can be paths.
func (p *Param) ReadsFiles() bool { return p.Kind == Path || p.Kind == Either || p.Kind == Inline }

// WithPath returns the value that names a file, for a parameter that reads files.
func (p *Param) WithPath(path string) any {
	switch p.Kind {
	case Either:
		return NameOrFile{File: path}
	case Inline:
		return TextOrFile{File: path}
	}
	return File(path)
}

// Flag is the parameter's name on the command line, without the dashes.
func (p *Param) Flag() string { return strings.ReplaceAll(p.Key, "_", "-") }

// Accepts says in words which values are allowed, as in "integer, 1 to 512".
func (p *Param) Accepts() string {
	text := string(p.Kind)
	switch {
	case p.Kind == Either:
		text = strings.Join(p.Enum, ", ") + " or a file"
	case len(p.Enum) > 0:
		text = strings.Join(p.Enum, ", ")
	case p.limits() != "":
		text += ", " + p.limits()
	}
	if p.List {
		return "list: " + text
	}
	return text
}

func (p *Param) limits() string {
	if p.Min != "" && p.Max != "" {
		return p.Min + " to " + p.Max
	}
	var parts []string
	for _, limit := range [][2]string{{"at least ", p.Min}, {"above ", p.Above}, {"at most ", p.Max}} {
		if limit[1] != "" {
			parts = append(parts, limit[0]+limit[1])
		}
	}
	return strings.Join(parts, " and ")
}
