package basketfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/lionet-opt/lionet/internal/hint"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/baskets"
)

const (
	rulesVersion  = 1
	maxRulesBytes = 8 << 20
	maxRuleNames  = 2_000_000 // with aliases expanded
)

// Rules is the content of a file of rules.
type Rules struct {
	Sections []baskets.Section
	Products []string // that need a place even if no order has them
	Rules    []baskets.Rule
}

// ReadRules reads a YAML file of rules.
func ReadRules(path, encoding string) (*Rules, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxRulesBytes+1))
	if err != nil {
		return nil, err
	}
	return ParseRules(path, data, encoding)
}

var yamlError = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

// ParseRules reads rules from YAML. Names are kept as they are written, so 007 and no stay text.
func ParseRules(file string, data []byte, encoding string) (*Rules, error) {
	if len(data) > maxRulesBytes {
		return nil, fmt.Errorf("%s: the rules are past the limit of %d MB", file, maxRulesBytes>>20)
	}
	text, err := table.DecodeText(file, data, encoding)
	if err != nil {
		return nil, err
	}
	r := &ruleReader{file: table.Grid{File: file}}
	decoder := yaml.NewDecoder(strings.NewReader(strings.ReplaceAll(text, "\u00a0", " ")))
	var root, second yaml.Node
	if err = decoder.Decode(&root); errors.Is(err, io.EOF) {
		return &r.Rules, nil
	} else if err == nil {
		if err = decoder.Decode(&second); err == nil && !isEmpty(second.Content[0]) {
			return nil, r.errorAt(&second, "a second YAML document starts here; the rules are one document")
		}
	}
	if err != nil && !errors.Is(err, io.EOF) {
		line, _ := strconv.Atoi(append(yamlError.FindStringSubmatch(err.Error()), "", "")[1])
		return nil, r.file.Errorf(line, "not valid YAML (%s); indent with spaces, and quote names that have any of , : # [ ] * &", yamlError.ReplaceAllString(err.Error(), ""))
	}
	return &r.Rules, r.document(root.Content[0])
}

type ruleReader struct {
	Rules
	file  table.Grid
	names int
}

func (r *ruleReader) errorAt(node *yaml.Node, format string, args ...any) error {
	return r.file.Errorf(node.Line, format, args...)
}

func resolved(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func isEmpty(node *yaml.Node) bool {
	return node.Kind == yaml.ScalarNode && (node.Value == "" || node.Tag == "!!null")
}

// entries visits a mapping, whose keys may be limited to some.
func (r *ruleReader) entries(node *yaml.Node, keys []string, visit func(key, value *yaml.Node) error) error {
	lines := map[string]int{}
	for pair := range slices.Chunk(node.Content, 2) {
		key := resolved(pair[0])
		if keys != nil && !slices.Contains(keys, key.Value) {
			return r.errorAt(key, "unknown key %q; %s", key.Value, hint.For(key.Value, keys))
		}
		if line, repeated := lines[key.Value]; repeated && key.Kind == yaml.ScalarNode {
			return r.errorAt(key, "%q is given twice, here and on line %d", key.Value, line)
		}
		lines[key.Value] = key.Line
		if err := visit(key, resolved(pair[1])); err != nil {
			return err
		}
	}
	return nil
}

func (r *ruleReader) document(root *yaml.Node) error {
	keys := []string{"version", "sections", "products", "together", "apart", "allowed", "forbidden"}
	if isEmpty(root) {
		return nil
	}
	if root.Kind != yaml.MappingNode {
		return r.errorAt(root, "the rules must be a mapping, with some of the keys %s", strings.Join(keys, ", "))
	}
	// The version comes first, as a newer one may have other keys.
	if version := member(root, "version"); version != nil && version.Value != strconv.Itoa(rulesVersion) {
		return r.errorAt(version, "the rules are in version %s of their format, and this release reads version %d; upgrade lionet", version.Value, rulesVersion)
	}
	return r.entries(root, keys, func(key, value *yaml.Node) (err error) {
		switch kind := baskets.Kind(key.Value); {
		case isEmpty(value):
		case key.Value == "sections":
			err = r.sections(value)
		case key.Value == "products":
			r.Products, err = r.list(value)
		case kind == baskets.Together || kind == baskets.Apart:
			err = r.groups(kind, value)
		case kind == baskets.Allowed || kind == baskets.Forbidden:
			err = r.placings(kind, value)
		}
		return err
	})
}

func member(mapping *yaml.Node, key string) *yaml.Node {
	for pair := range slices.Chunk(mapping.Content, 2) {
		if pair[0].Value == key {
			return resolved(pair[1])
		}
	}
	return nil
}

// elements returns those of a list, or else the node itself.
func elements(node *yaml.Node) []*yaml.Node {
	if node.Kind == yaml.SequenceNode {
		return node.Content
	}
	return []*yaml.Node{node}
}

func (r *ruleReader) name(node *yaml.Node) (string, error) {
	name := strings.TrimSpace(resolved(node).Value)
	if resolved(node).Kind != yaml.ScalarNode || name == "" {
		return "", r.errorAt(node, "a name is expected here; quote one that has a colon or brackets")
	}
	if r.names++; r.names > maxRuleNames {
		return "", r.errorAt(node, "the rules are past the limit of %d names", maxRuleNames)
	}
	return name, nil
}

// list reads a name or a list of them.
func (r *ruleReader) list(node *yaml.Node) (names []string, _ error) {
	for _, element := range elements(node) {
		name, err := r.name(element)
		if err != nil {
			return nil, err
		}
		names = append(names, name)
	}
	return names, nil
}

// sections reads a count, a mapping of names to sizes, or a list of names and such mappings.
func (r *ruleReader) sections(node *yaml.Node) error {
	if node.Kind == yaml.ScalarNode {
		count, err := strconv.Atoi(node.Value)
		if err != nil || count < 1 || count > baskets.MaxSections {
			return r.errorAt(node, "sections is %q; write a count from 1 to %d, a list of names, or names with sizes", node.Value, baskets.MaxSections)
		}
		r.Sections = baskets.EqualSections(count)
		return nil
	}
	if looksLikeSizes(node) {
		return r.errorAt(node, `the numbers may be the sections' names or their sizes; quote a name, or write a size as in "cooler: 10"`)
	}
	for _, element := range elements(node) {
		var err error
		switch element = resolved(element); {
		case element.Kind != yaml.MappingNode:
			err = r.section(element, nil)
		case member(element, "name") != nil:
			if err = r.entries(element, []string{"name", "size"}, func(_, _ *yaml.Node) error { return nil }); err == nil {
				err = r.section(member(element, "name"), member(element, "size"))
			}
		default:
			err = r.entries(element, nil, r.section)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// looksLikeSizes recognises a list of bare numbers that does not start at 1.
func looksLikeSizes(node *yaml.Node) bool {
	return node.Kind == yaml.SequenceNode && len(node.Content) > 0 && node.Content[0].Value != "1" &&
		!slices.ContainsFunc(node.Content, func(element *yaml.Node) bool { return element.Tag != "!!int" })
}

func (r *ruleReader) section(nameNode, size *yaml.Node) error {
	name, err := r.name(nameNode)
	switch {
	case err != nil:
		return err
	case len(r.Sections) == baskets.MaxSections:
		return r.errorAt(nameNode, "the sections are past the limit of %d", baskets.MaxSections)
	case slices.ContainsFunc(r.Sections, func(s baskets.Section) bool { return s.Name == name }):
		return r.errorAt(nameNode, "two sections are named %q", name)
	}
	section := baskets.Section{Name: name}
	if size != nil && size.Kind == yaml.MappingNode && len(size.Content) == 2 && member(size, "size") != nil {
		size = member(size, "size")
	}
	if size != nil && !isEmpty(size) {
		if section.Size, err = strconv.Atoi(size.Value); err != nil || section.Size < 1 {
			return r.errorAt(size, "the size of %q is %q; write how many products it holds, or nothing for an equal share", name, size.Value)
		}
	}
	r.Sections = append(r.Sections, section)
	return nil
}

// groups reads lists of products, or one plain list.
func (r *ruleReader) groups(kind baskets.Kind, node *yaml.Node) error {
	groups := elements(node)
	if len(groups) > 0 && !slices.ContainsFunc(groups, func(n *yaml.Node) bool { return resolved(n).Kind != yaml.ScalarNode }) {
		groups = []*yaml.Node{node}
	}
	for _, group := range groups {
		products, err := r.list(resolved(group))
		if err != nil {
			return err
		}
		if len(products) < 2 {
			return r.errorAt(group, "a rule of %s needs a list of two products or more, as in \"- [bread, butter]\"", kind)
		}
		r.Rules.Rules = append(r.Rules.Rules, baskets.Rule{Kind: kind, Products: products, Source: r.file.FormatLocation(group.Line)})
	}
	return nil
}

// placings reads a mapping of products to sections, or a list of mappings, which
// may also have the keys products and sections.
func (r *ruleReader) placings(kind baskets.Kind, node *yaml.Node) error {
	add := func(products, sections *yaml.Node, line int) error {
		rule := baskets.Rule{Kind: kind, Source: r.file.FormatLocation(line)}
		var err error
		if rule.Products, err = r.list(products); err == nil {
			rule.Sections, err = r.list(sections)
		}
		r.Rules.Rules = append(r.Rules.Rules, rule)
		return err
	}
	for _, element := range elements(node) {
		line, entry := element.Line, resolved(element)
		if entry.Kind != yaml.MappingNode {
			return r.errorAt(element, "a rule of %s sections is written as in \"yogurt: [cooler]\", or with the keys products and sections", kind)
		}
		var products, sections *yaml.Node
		err := r.entries(entry, nil, func(key, value *yaml.Node) error {
			switch {
			case products == nil && (key.Value == "products" || key.Value == "product"):
				products = value
			case sections == nil && (key.Value == "sections" || key.Value == "section"):
				sections = value
			default:
				return add(key, value, key.Line)
			}
			return nil
		})
		switch {
		case err != nil:
		case products != nil && sections != nil:
			err = add(products, sections, line)
		case products != nil || sections != nil:
			err = r.errorAt(element, "the rule needs both products and sections")
		}
		if err != nil {
			return err
		}
	}
	return nil
}
