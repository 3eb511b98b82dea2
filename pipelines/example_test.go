package pipelines_test

import (
	"context"
	"fmt"

	"github.com/lionet-opt/lionet/internal/catalog"
	"github.com/lionet-opt/lionet/pipelines"
)

type repeatParams struct {
	Times int `param:"times" default:"2" min:"1" help:"How often to repeat the name."`
}

// The command, its flags, the config keys and the help follow from one declaration.
func ExampleRegister() {
	pipelines.Register(pipelines.Task[repeatParams]{
		Name:    "name.repeat",
		Summary: "Repeat the name of each input",
		Inputs:  pipelines.Inputs{Mode: pipelines.EachInput, Help: "Any files."},
		Metrics: []pipelines.Metric{{Name: "length", Help: "The bytes of the result."}},
		Run: func(_ context.Context, u *pipelines.Unit, p *repeatParams) error {
			u.Set("length", p.Times*len(u.Name()))
			return nil
		},
	})
	task, _ := catalog.Find("name.repeat")
	fmt.Println(task.Usage())
	// Output: lionet name repeat INPUT... [flags]
}
