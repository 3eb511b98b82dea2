// Package schema describes configs as a JSON Schema, for editors.
//
// It is draft 7, which editors support best. It checks each value by itself:
// files, references and rules between parameters are left to lionet.
package schema

import (
	"encoding/json"
	"io"

	"github.com/lionet-opt/lionet/internal/catalog"
	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/internal/params"
)

type object = map[string]any

// Write prints the schema of a config of the registered tasks.
func Write(w io.Writer) error {
	root := mapping(object{
		"version": described(object{"enum": []any{1, "1"}}, "The version of the config's format."),
		"name":    described(scalar(), "Names the default output folder. By default, the file's name."),
		"out":     described(scalar(), "The output folder, relative to this file."),
		"device":  described(object{"type": "string", "pattern": "^(auto|cpu|cuda(:[0-9]+)?)$", "examples": []string{"auto", "cpu", "cuda"}}, "Where kernels run."),
		"threads": described(whole(1, config.MaxThreads), "The most threads at work."),
		"seed":    described(seed(), "The seed of every step that has none of its own."),
		"timeout": described(duration(), "Fails a unit that runs for longer."),
		"packed":  described(element(params.Param{Kind: params.Bool}), "Stores results in Parquet tables, with no directory for each unit."),
		"slurm":   described(reference("slurm"), "What every job of lionet submit asks for."),
		"steps":   object{"type": "array", "minItems": 1, "items": step()},
	})
	definitions := object{"slurm": slurm()}
	for _, task := range catalog.Tasks() {
		definitions[task.Name] = stepOf(task)
	}
	root["$schema"], root["title"] = "http://json-schema.org/draft-07/schema#", "lionet config"
	root["type"], root["required"], root["definitions"] = "object", []string{"steps"}, definitions
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(root)
}

func step() object {
	var names, byTask []object
	for _, task := range catalog.Tasks() {
		names = append(names, described(object{"const": task.Name}, task.Summary+"."))
		byTask = append(byTask, object{
			"if":   object{"required": []string{"task"}, "properties": object{"task": object{"const": task.Name}}},
			"then": reference(task.Name),
		})
	}
	s := mapping(object{
		"id":      described(object{"type": []string{"string", "integer"}, "pattern": config.IDPattern}, "Names the step's folder and its files, as in ${id.file}. By default, the task's verb."),
		"task":    object{"anyOf": names},
		"inputs":  described(oneOrList(scalar()), "Files, patterns, builtin:NAME or ${step.file}."),
		"with":    object{"description": "A value for each parameter."},
		"sweep":   object{"description": "Values for each parameter; the step runs every combination."},
		"threads": described(whole(1, config.MaxThreads), "The most threads for one unit."),
		"timeout": described(duration(), "Fails a unit that runs for longer."),
		"packed":  described(element(params.Param{Kind: params.Bool}), "Overrides the setting packed for this step."),
		"slurm":   described(reference("slurm"), "What the step's jobs ask for under lionet submit."),
	})
	s["type"], s["required"], s["allOf"] = "object", []string{"task"}, byTask
	return s
}

// stepOf holds what is particular to a step of the task.
func stepOf(task catalog.Task) object {
	with, sweep := object{"seed": seed()}, object{"seed": swept(seed())}
	s := object{}
	var needs []object
	for _, p := range task.Params {
		with[p.Key], sweep[p.Key] = documented(p), described(swept(value(p)), p.Help)
		if p.Required {
			needs = append(needs, object{"anyOf": []object{has("with", p.Key), has("sweep", p.Key)}})
		}
	}
	inputs := object{"description": task.InputHelp}
	switch task.InputUsage {
	case "":
		inputs = object{"type": "array", "maxItems": 0}
	case "INPUT...":
		s["required"], inputs["minItems"] = []string{"inputs"}, 1
	}
	s["properties"] = object{"with": mapping(with), "sweep": mapping(sweep), "inputs": inputs}
	if needs != nil {
		s["allOf"] = needs
	}
	return s
}

func has(section, key string) object {
	return object{"required": []string{section}, "properties": object{section: object{"type": "object", "required": []string{key}}}}
}

func slurm() object {
	keys := object{}
	for _, key := range config.ResourceKeys {
		s := object{"type": "string", "pattern": key.Pattern}
		switch {
		case key.Pattern == "":
			s = whole(key.Min, key.Max)
		case key.List:
			s = oneOrList(s)
		case key.Accepts("1"):
			s["type"] = []string{"string", "integer"}
		}
		keys[key.Name] = described(s, key.Help)
	}
	return mapping(keys)
}

// mapping allows only the given keys. YAML reads an empty section as null.
func mapping(properties object) object {
	return object{"type": []string{"object", "null"}, "properties": properties, "additionalProperties": false}
}

// reference wraps its $ref, beside which draft 7 ignores all else.
func reference(name string) object {
	return object{"allOf": []object{{"$ref": "#/definitions/" + name}}}
}

func described(s object, text string) object {
	s["description"] = text
	return s
}
