package baskets

import (
	"fmt"
	"slices"

	"github.com/lionet-opt/lionet/internal/indices"
)

// floor is the rules as searches use them.
type floor struct {
	sizes   []int   // of the sections
	blockOf []int32 // by product
	blocks  []block
	apart   [][]int32 // groups of blocks, no two of which share a section
	// domains are the distinct sets of sections that blocks may use. The first has all.
	domains [][]bool
	// kinds are equal for sections that are in the same domains.
	kinds []int
}

// block is products that must be together, and so move as one.
type block struct {
	size   int
	domain int
	groups []int32 // of floor.apart
}

// free reports whether no rule touches the block.
func (b *block) free() bool { return b.plain() && b.domain == 0 }

// plain reports whether the block is one product that any other may join.
func (b *block) plain() bool { return b.size == 1 && len(b.groups) == 0 }

func (f *floor) allows(b, section int32) bool { return f.domains[f.blocks[b].domain][section] }

// contradiction says why no layout keeps some rules.
type contradiction string

func (c contradiction) Error() string { return string(c) }

// compile builds the floor, and finds the contradictions that need no search.
func (p *Problem) compile(rules []Rule) (*floor, error) {
	f := &floor{}
	for _, section := range p.sections {
		f.sizes = append(f.sizes, section.Size)
	}
	p.joinBlocks(f, rules)
	p.restrictBlocks(f, rules)
	if err := p.separateBlocks(f, rules); err != nil {
		return nil, err
	}
	largest := make([]int, len(f.domains))
	for d, domain := range f.domains {
		for s, allowed := range domain {
			if allowed {
				largest[d] = max(largest[d], f.sizes[s])
			}
		}
	}
	for b, block := range f.blocks {
		if room := largest[block.domain]; room == 0 {
			return nil, contradiction("no section is left for " + listed(p.namesIn(f, int32(b)), "and"))
		} else if block.size > room {
			return nil, contradiction(fmt.Sprintf("%d products must be together, and the largest section open to them holds %d", block.size, room))
		}
	}
	return f, nil
}

func (p *Problem) namesIn(f *floor, b int32) (names []string) {
	for id, name := range p.products {
		if f.blockOf[id] == b {
			names = append(names, name)
		}
	}
	return names
}

// joinBlocks follows chains of Together by union-find.
func (p *Problem) joinBlocks(f *floor, rules []Rule) {
	parent := indices.Below[int32](len(p.products))
	root := func(id int32) int32 {
		for parent[id] != id {
			parent[id] = parent[parent[id]]
			id = parent[id]
		}
		return id
	}
	for _, rule := range rules {
		if rule.Kind == Together {
			for _, name := range rule.Products[1:] {
				x, y := root(p.productIDs[rule.Products[0]]), root(p.productIDs[name])
				parent[max(x, y)] = min(x, y)
			}
		}
	}
	f.blockOf = make([]int32, len(parent))
	for id := range f.blockOf {
		if first := root(int32(id)); int(first) == id {
			f.blockOf[id], f.blocks = int32(len(f.blocks)), append(f.blocks, block{})
		} else {
			f.blockOf[id] = f.blockOf[first]
		}
		f.blocks[f.blockOf[id]].size++
	}
}

// restrictBlocks intersects the sections that Allowed and Forbidden leave to each block.
func (p *Problem) restrictBlocks(f *floor, rules []Rule) {
	numbers := map[string]int{}
	number := func(domain []bool) int {
		key := make([]byte, (len(domain)+7)/8)
		for s, allowed := range domain {
			key[s/8] |= byte(oneIf(allowed) << (s % 8))
		}
		if _, known := numbers[string(key)]; !known {
			numbers[string(key)], f.domains = len(f.domains), append(f.domains, domain)
		}
		return numbers[string(key)]
	}
	number(slices.Repeat([]bool{true}, len(f.sizes)))
	for _, rule := range rules {
		if len(rule.Sections) == 0 {
			continue
		}
		open := slices.Repeat([]bool{rule.Kind == Forbidden}, len(f.sizes))
		for _, name := range rule.Sections {
			open[p.sectionIDs[name]] = rule.Kind == Allowed
		}
		narrowed := map[int]int{}
		for _, name := range rule.Products {
			block := &f.blocks[f.blockOf[p.productIDs[name]]]
			if _, known := narrowed[block.domain]; !known {
				domain := slices.Clone(f.domains[block.domain])
				for s := range domain {
					domain[s] = domain[s] && open[s]
				}
				narrowed[block.domain] = number(domain)
			}
			block.domain = narrowed[block.domain]
		}
	}
	f.classifySections()
}

func (f *floor) classifySections() {
	f.kinds = make([]int, len(f.sizes))
	for _, domain := range f.domains[1:] {
		refined := map[int]int{}
		for s, allowed := range domain {
			key := 2*f.kinds[s] + oneIf(allowed)
			if _, known := refined[key]; !known {
				refined[key] = len(refined)
			}
			f.kinds[s] = refined[key]
		}
	}
}

func (p *Problem) separateBlocks(f *floor, rules []Rule) error {
	for _, rule := range rules {
		if rule.Kind != Apart {
			continue
		}
		var group []int32
		named := map[int32]string{}
		for _, name := range rule.Products {
			b := f.blockOf[p.productIDs[name]]
			if other, repeated := named[b]; repeated && other == name {
				return contradiction(fmt.Sprintf("%q would be apart from itself", name))
			} else if repeated {
				return contradiction(fmt.Sprintf("%q and %q would be both together and apart", other, name))
			}
			named[b], group = name, append(group, b)
			f.blocks[b].groups = append(f.blocks[b].groups, int32(len(f.apart)))
		}
		f.apart = append(f.apart, group)
	}
	return nil
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
