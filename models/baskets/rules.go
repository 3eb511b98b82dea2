package baskets

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Section is a part of the shop or warehouse.
type Section struct {
	Name string
	// Size is the most products that it holds. Sections of size 0 share equally
	// the products for which the others have no room.
	Size int
}

// EqualSections returns sections of equal size, named from "1".
func EqualSections(count int) []Section {
	sections := make([]Section, count)
	for i := range sections {
		sections[i].Name = strconv.Itoa(i + 1)
	}
	return sections
}

// Kind is what a rule asks of its products.
type Kind string

// The kinds of rule.
const (
	Together  Kind = "together"  // all are in one section
	Apart     Kind = "apart"     // no two are in one section
	Allowed   Kind = "allowed"   // each is in one of the rule's sections
	Forbidden Kind = "forbidden" // none is in any of the rule's sections
)

// Rule restricts where products go.
type Rule struct {
	Kind     Kind
	Products []string
	Sections []string // for Allowed and Forbidden
	Source   string   // where it was stated, such as "rules.yaml:7", for messages
}

// String gives the rule in words, after its source.
func (r Rule) String() string {
	demand := "must be " + string(r.Kind)
	switch r.Kind {
	case Allowed:
		demand = "must be in " + listed(r.Sections, "or")
	case Forbidden:
		demand = "must not be in " + listed(r.Sections, "or")
	}
	return r.prefix() + listed(r.Products, "and") + " " + demand
}

func (r Rule) prefix() string {
	if r.Source == "" {
		return ""
	}
	return r.Source + ": "
}

// listed quotes the first few names.
func listed(names []string, conjunction string) string {
	const most = 8
	var words []string
	for _, name := range names[:min(len(names), most)] {
		words = append(words, strconv.Quote(name))
	}
	if len(names) > most {
		words = append(words, fmt.Sprintf("%d more", len(names)-most))
	}
	if last := len(words) - 1; last > 0 {
		return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
	}
	return strings.Join(words, "")
}

// Check returns an error with a line for each fault of a layout: a product
// without a section, an unknown or overfull section, a broken rule. It reads the
// rules as they were stated, and shares nothing with the searches.
func (p *Problem) Check(layout Layout) error {
	var faults []error
	loads := map[string]int{}
	var unplaced []string
	for _, product := range p.products {
		if section, placed := layout[product]; placed {
			loads[section]++
		} else {
			unplaced = append(unplaced, product)
		}
	}
	if len(unplaced) > 0 {
		faults = append(faults, fmt.Errorf("there is no section for %s", listed(unplaced, "and")))
	}
	for _, section := range p.sections {
		if load := loads[section.Name]; load > section.Size {
			faults = append(faults, fmt.Errorf("section %q has %d products, and room for %d", section.Name, load, section.Size))
		}
		delete(loads, section.Name)
	}
	if len(loads) > 0 {
		faults = append(faults, fmt.Errorf("there is no section %s", listed(slices.Sorted(maps.Keys(loads)), "or")))
	}
	for _, rule := range p.rules {
		if breach := rule.breach(layout); breach != "" {
			faults = append(faults, fmt.Errorf("%v, but %s", rule, breach))
		}
	}
	return errors.Join(faults...)
}

// breach says how a layout breaks the rule, or is empty.
func (r Rule) breach(layout Layout) string {
	occupant := map[string]string{}
	for _, product := range r.Products {
		section, placed := layout[product]
		if !placed {
			continue
		}
		other, shared := occupant[section]
		switch named := slices.Contains(r.Sections, section); {
		case r.Kind == Apart && shared:
			return fmt.Sprintf("%q and %q are both in %q", other, product, section)
		case r.Kind == Together && !shared && len(occupant) > 0, r.Kind == Allowed && !named, r.Kind == Forbidden && named:
			return fmt.Sprintf("%q is in %q", product, section)
		}
		occupant[section] = product
	}
	return ""
}
