package main

import (
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lionet-opt/lionet/internal/catalog"
	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/internal/hint"
	"github.com/lionet-opt/lionet/internal/schema"
)

func tasksCommand() *cobra.Command {
	var markdown, asSchema bool
	command := &cobra.Command{
		Use: "tasks [NAME]", Short: "List the tasks, or describe one",
		Args: argumentCount(0, 2), ValidArgs: catalog.Names(),
		RunE: func(command *cobra.Command, args []string) error {
			text, name := catalog.Overview(), strings.Join(args, ".") // FAMILY VERB is a name too
			switch task, found := catalog.Find(name); {
			case asSchema && name != "":
				return config.Errorf("--schema describes a whole config; leave out %s", name)
			case asSchema:
				return schema.Write(command.OutOrStdout())
			case markdown:
				text = catalog.Markdown()
			case found:
				text = task.Text()
			case name != "":
				return config.Errorf("there is no task %q; %s", name, hint.For(name, catalog.Names()))
			}
			_, err := io.WriteString(command.OutOrStdout(), text)
			return err
		},
	}
	command.Flags().BoolVar(&asSchema, "schema", false, "Print a JSON Schema of configs, for editors.")
	command.Flags().BoolVar(&markdown, "markdown", false, "Print docs/tasks.md.")
	command.Flags().Lookup("markdown").Hidden = true // it is for make generate
	return command
}
