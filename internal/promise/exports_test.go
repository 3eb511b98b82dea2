//go:build record

package promise

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/lionet-opt/lionet/"

func TestTheExportsAreAsRecorded(t *testing.T) {
	var offered []string
	for _, p := range publicPackages(t) {
		d := describer{home: p}
		for _, name := range p.Scope().Names() {
			d.object(p.Scope().Lookup(name))
		}
		offered = append(offered, d.lines...)
	}
	// No other module can call a function whose arguments have internal types.
	Check(t, "../../api/go.txt", slices.DeleteFunc(offered, func(line string) bool {
		return strings.Contains(line, "internal/config.") || strings.Contains(line, "internal/store.")
	}))
}

func TestEachPublicPackageHasADocFileAndAnExample(t *testing.T) {
	for _, p := range publicPackages(t) {
		dir := filepath.Join("../..", strings.TrimPrefix(p.Path(), module))
		if _, err := os.Stat(filepath.Join(dir, "doc.go")); err != nil {
			t.Error(err)
		}
		if example, _ := os.ReadFile(filepath.Join(dir, "example_test.go")); !strings.Contains(string(example), "// Output:") {
			t.Errorf("%s has no example_test.go whose output is checked", p.Path())
		}
	}
}

// publicPackages loads the compiler's description of each package that another module can import.
func publicPackages(t *testing.T) (packages []*types.Package) {
	list := exec.CommandContext(t.Context(), "go", "list", "-export", "-f", `{{if ne .Name "main"}}{{.ImportPath}} {{.Export}}{{end}}`, module+"...")
	list.Stderr = os.Stderr
	listed, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(listed)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		if path == "" || isInternal(path) {
			continue
		}
		p, err := importer.ForCompiler(token.NewFileSet(), "gc", func(string) (io.ReadCloser, error) { return os.Open(file) }).Import(path)
		if err != nil {
			t.Fatal(err)
		}
		packages = append(packages, p)
	}
	return packages
}

func isInternal(path string) bool { return slices.Contains(strings.Split(path, "/"), "internal") }

// describer writes a line for each thing that a program can rely on, so that an
// addition adds a line and a break changes one.
type describer struct {
	home  *types.Package
	lines []string
}

func (d *describer) add(format string, args ...any) {
	d.lines = append(d.lines, strings.TrimPrefix(d.home.Path(), module)+": "+fmt.Sprintf(format, args...))
}

func (d *describer) object(o types.Object) {
	if !o.Exported() {
		return
	}
	switch o := o.(type) {
	case *types.Const:
		d.add("const %s %s", o.Name(), d.text(o.Type()))
	case *types.Var:
		d.add("var %s %s", o.Name(), d.text(o.Type()))
	case *types.Func:
		d.add("func %s%s", o.Name(), strings.TrimPrefix(d.text(o.Type()), "func"))
	case *types.TypeName:
		d.definition(o.Name(), types.Unalias(o.Type()))
	}
}

func (d *describer) definition(name string, t types.Type) {
	switch shape := t.Underlying().(type) {
	case *types.Struct:
		d.add("type %s struct", name)
		d.fields(name, shape)
	case *types.Interface:
		d.add("type %s interface%s", name, methodNames(shape))
	default:
		d.add("type %s %s", name, d.text(shape))
	}
	onValue := types.NewMethodSet(t)
	for _, set := range []*types.MethodSet{onValue, types.NewMethodSet(types.NewPointer(t))} {
		for m := range set.Methods() {
			receiver := name
			if onValue.Lookup(m.Obj().Pkg(), m.Obj().Name()) == nil {
				receiver = "*" + name
			}
			if m.Obj().Exported() {
				d.add("method (%s) %s%s", receiver, m.Obj().Name(), strings.TrimPrefix(d.text(m.Type()), "func"))
			}
		}
	}
}

// fields includes those that an unexported embedded struct promotes.
func (d *describer) fields(name string, s *types.Struct) {
	for f := range s.Fields() {
		if f.Exported() {
			d.add("field %s.%s %s", name, f.Name(), d.text(f.Type()))
		} else if inner, isStruct := f.Type().Underlying().(*types.Struct); isStruct && f.Embedded() {
			d.fields(name, inner)
		}
	}
}

// methodNames lists them on one line, as a new method breaks a user's implementation.
func methodNames(i *types.Interface) string {
	var names []string
	for m := range i.Methods() {
		if !m.Exported() {
			return "" // only we can implement it
		}
		names = append(names, m.Name())
	}
	return " {" + strings.Join(names, ", ") + "}"
}

// text writes a type without the names of parameters, which may change.
func (d *describer) text(t types.Type) string {
	return types.TypeString(withoutNames(t), func(p *types.Package) string {
		if p == d.home {
			return ""
		}
		if isInternal(p.Path()) {
			return "internal/" + p.Name()
		}
		return p.Name()
	})
}

func withoutNames(t types.Type) types.Type {
	s, isFunc := t.(*types.Signature)
	if !isFunc {
		return t
	}
	unnamed := func(tuple *types.Tuple) *types.Tuple {
		var bare []*types.Var
		for v := range tuple.Variables() {
			bare = append(bare, types.NewParam(token.NoPos, nil, "", withoutNames(v.Type())))
		}
		return types.NewTuple(bare...)
	}
	return types.NewSignatureType(nil, nil, nil, unnamed(s.Params()), unnamed(s.Results()), s.Variadic())
}
