package shopfile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/lionet-opt/lionet/internal/table"
)

// role is what a column holds. A column that matches several roles gets the first that is still free.
type role int

const (
	roleInstance role = iota
	roleDuration
	roleJob
	roleMachine
	roleRelease
	roleMachineStart
	roleUnit
	roleStep
	roleAvailable // the time in a releaseTable
	roleStart
	roleEnd
	roleCount
)

var roleNames = [roleCount]string{"instance", "duration", "job", "machine", "release", "machine_start", "unit", "operation", "time", "start", "end"}

func (r role) String() string { return roleNames[r] }

const (
	releaseKeys = `release releasetime releasedate released releaseat jobrelease jobreleasetime earlieststart earlieststarttime
		earliest ready readytime readyat arrival arrivaltime notbefore freigabe fruhesterstart `
	machineStartKeys = `machinestart machinestarttime machinerelease machinereleasetime machineavailable machineavailablefrom
		machineavailableat machinefree machinefreeat machinefreefrom machineready machinebusyuntil busyuntil `
	startKeys      = `start starttime startat starts begin begintime plannedstart scheduledstart beginn debut inicio `
	workCenterKeys = ` workcenter workcentre workctr wc arbeitsplatz postedecharge postedetravail centrodetrabajo puestodetrabajo centrodetrabalho centrodilavoro `
)

// roleKeys has each role's column names as [getColumnKey] reduces them, in order of preference.
var roleKeys = [roleCount][]string{
	roleInstance: strings.Fields(`instance scenario problem`),
	roleDuration: strings.Fields(`duration dur processingtime processtime proctime processing processingduration ptime pt runtime run
		operationtime optime operationduration opduration tasktime taskduration steptime machinetime machiningtime worktime
		cycletime standardtime stdtime plannedtime plannedduration estimatedtime estimatedduration esttime expectedduration time
		dauer bearbeitungszeit laufzeit zeit duree temps duracion tiempo duracao durata tempo duur czas длительность время 加工时间 时间 工时 加工時間 時間`),
	roleJob: strings.Fields(`job workorder wo productionorder prodorder manufacturingorder shoporder mo joborder
		order auftrag fertigungsauftrag ordre ordrefabrication ordredefabrication commande orden ordem pedido trabajo commessa ordine zlecenie werkorder
		lot batch charge part workpiece item product project teil piece pieza заказ 工件 订单 作业 ジョブ`),
	roleMachine: strings.Fields(`machine mach mc maschine maquina macchina maszyna maskin станок 机器 设备 機械 設備 equipment workstation station
		resource ressource recurso poste` + workCenterKeys),
	roleRelease:      strings.Fields(releaseKeys),
	roleMachineStart: strings.Fields(machineStartKeys),
	roleUnit:         strings.Fields(`unit timeunit durationunit uom einheit`),
	roleStep: strings.Fields(`sequence seq operationsequence opsequence opseq operationseq operseq operationorder oporder
		steporder taskorder routingstep routestep processstep step position pos operation op oper opn task stage process
		reihenfolge folge schritt arbeitsgang vorgang ag avo etape secuencia paso operacion operacao fase operazione bewerking operacja операция 工序 工程 order`),
	roleAvailable: strings.Fields(releaseKeys + machineStartKeys + `available availablefrom availableat free freeat freefrom verfugbarab ` + startKeys + `from time`),
	roleStart:     strings.Fields(startKeys),
	roleEnd:       strings.Fields(`end endtime endat ends finish finishtime completion completiontime stop plannedend scheduledend ende fin`),
}

var (
	fillerWords = strings.Fields(`id no nr num number nummer numero n name code index idx in of the`)
	// durationPrefixes name a duration if a unit follows, as in "Machine hours".
	durationPrefixes = []string{"", "machine", "operation", "op", "task", "process", "work", "std", "standard", "planned", "est", "estimated"}

	clockNotation  = regexp.MustCompile(`(?i)\b(hh?:mm(:ss)?|mm?:ss|min:sec)\b`)
	perPieceName   = regexp.MustCompile(`(?i)/\s*(\d+\s*)?(pcs?|pieces?|parts?|units?|items?|ea|each|st(k|ck|ück)?)\b|(\b|_)(per|each|pro|je)(\b|_)`)
	descriptiveKey = regexp.MustCompile(`(description|desc|notes?|comments?|remarks?)$|^(customer(order|po)?|salesorder|material|drawing|article|sku|(short|operation)?text|kurztext)$`)
)

// getColumnKey returns a column name without case, accents, punctuation, filler words and unit, and the unit among its words.
func getColumnKey(name string) (key, unit string) {
	if name == "" || name[0] >= '0' && name[0] <= '9' {
		return "", ""
	}
	unit = clockNotation.FindString(name)
	name = strings.Map(func(r rune) rune {
		if r < 0x370 && unicode.IsMark(r) {
			return -1
		}
		return r
	}, norm.NFKD.String(strings.Replace(name, unit, "", 1)))
	words := table.HeadingWords(norm.NFC.String(name))
	if n := len(words); n > 0 && n <= 2 && words[n-1] == "of" && (n == 1 || words[0] == "n") {
		return "ordredefabrication", "" // abbreviated to OF
	}
	for i, word := range words {
		// As a first word, "Min" is a minimum and "Std" a standard.
		if table.TimeUnit(word) != 0 && (i > 0 || len(words) == 1 && len(word) > 1 || len(word) > 3) {
			unit = word
		} else if !slices.Contains(fillerWords, word) {
			key += word
		}
	}
	if unit != "" && slices.Contains(durationPrefixes, key) {
		key = "duration"
	}
	return key, unit
}

// getRank returns the index of key in the role's keys, or -1. The key may end in a filler, as "jobid" does.
func (r role) getRank(key string) int {
	for _, suffix := range [...]string{"", "id", "no", "nr", "num", "number", "name", "snr", "nummer", "snummer"} {
		if stem, found := strings.CutSuffix(key, suffix); found && slices.Contains(roleKeys[r], stem) {
			return slices.Index(roleKeys[r], stem)
		}
	}
	return -1
}

func newTimeParser(source *table.Grid, column *table.Column) timeParser {
	_, unit := getColumnKey(column.Name)
	if table.TimeUnit(strings.ToLower(column.HeaderUnit)) != 0 {
		unit = ""
	}
	return timeParser{source, column.Notation(), cmp.Or(unit, column.HeaderUnit)}
}

// roleSet declares the columns of one kind of table.
type roleSet struct {
	required, optional []role
	selected           [roleCount]string // by --columns
	notes              []string          // columns that --columns declares descriptive
	exampleHeader      string
}

func newOperationRoles(columns []string) (*roleSet, error) {
	s := &roleSet{required: []role{roleDuration, roleJob, roleMachine}, optional: []role{roleInstance, roleRelease, roleMachineStart, roleUnit, roleStep}}
	for _, pair := range columns {
		key, name, _ := strings.Cut(pair, "=")
		key, name = strings.ToLower(strings.TrimSpace(key)), strings.TrimSpace(name)
		switch index := slices.Index(roleNames[:roleAvailable], key); {
		case name != "" && key == "note":
			s.notes = append(s.notes, name)
		case name != "" && index >= 0:
			s.selected[index] = name
		default:
			return nil, fmt.Errorf("columns: cannot use %q; write ROLE=NAME, as in job=Lot, with the role note or one of %v", pair, roleNames[:roleAvailable])
		}
	}
	return s, nil
}

// isNamed reports whether a command-line argument selects the column, sheet or key.
func isNamed(name string, arguments ...string) bool {
	return slices.ContainsFunc(arguments, func(argument string) bool {
		return argument == name && name != "" || table.HeadingKey(name) != "" && table.HeadingKey(argument) == table.HeadingKey(name)
	})
}

func (s *roleSet) matches(r role, name string) bool {
	if s.selected[r] != "" {
		return isNamed(name, s.selected[r])
	}
	key, _ := getColumnKey(name)
	return r.getRank(key) >= 0
}

// newHeaderSchema returns a schema that only serves to find a header with the given roles.
func (s *roleSet) newHeaderSchema(roles []role) *table.Schema {
	schema := &table.Schema{}
	for _, r := range roles {
		schema.Fields = append(schema.Fields, table.Field{Name: r.String(), Required: true, Match: func(name string) bool { return s.matches(r, name) }})
	}
	return schema
}

// rankColumns returns the columns that match a role, best match first.
func (s *roleSet) rankColumns(r role, columns []*table.Column) []*table.Column {
	getRank := func(c *table.Column) int {
		if c.Name == cmp.Or(s.selected[r], r.String()) && (r != roleStep || s.selected[r] != "") {
			return -1
		}
		key, _ := getColumnKey(c.Name)
		if c.HeaderUnit != "" && (r == roleJob || r == roleMachine || r == roleStep) { // such as "Machine (backup)"
			return r.getRank(key) + len(roleKeys[r])
		}
		return r.getRank(key)
	}
	columns = slices.DeleteFunc(slices.Clone(columns), func(c *table.Column) bool { return !s.matches(r, c.Name) })
	slices.SortStableFunc(columns, func(a, b *table.Column) int { return getRank(a) - getRank(b) })
	return columns
}

// boundTable is a table whose columns are all accounted for.
type boundTable struct {
	*table.Table
	columns [roleCount]*table.Column // nil for a role without a column, and for roleStep
	// stepCandidates may number or name the operations, which their cells decide.
	stepCandidates []*table.Column
	descriptive    []*table.Column // with stepCandidates
	// attributes are the descriptive columns that could have held the role, and so must not vary within one job or machine.
	attributes [roleCount][]*table.Column
}

// bind assigns roles by name, and leaves the accounting of all columns to [table.Table.Bind].
func (s *roleSet) bind(t *table.Table, exclude []string) (*boundTable, error) {
	b, schema := &boundTable{Table: t}, &table.Schema{Exclude: exclude}
	declare := func(c *table.Column, field table.Field) {
		field.Column = c.Name
		schema.Fields = append(schema.Fields, field)
	}
	free := t.ListIncludedColumns(exclude)
	take := func(c *table.Column, field table.Field) {
		declare(c, field)
		free = slices.DeleteFunc(free, func(other *table.Column) bool { return other == c })
	}
	description := table.Field{Name: "note", Descriptive: true}
	for _, c := range slices.Clone(free) {
		if key, _ := getColumnKey(c.Name); isNamed(c.Name, s.notes...) || descriptiveKey.MatchString(key) && !isNamed(c.Name, s.selected[:]...) {
			take(c, description)
		} else if perPieceName.MatchString(c.Name) {
			take(c, table.Field{Name: "rate", Unsupported: "a time per piece: the duration must be that of the whole operation"})
		}
	}
	roles := slices.Sorted(slices.Values(slices.Concat(s.required, s.optional)))
	slices.SortStableFunc(roles, func(a, b role) int { return min(len(s.selected[b]), 1) - min(len(s.selected[a]), 1) })
	for _, r := range roles {
		field := table.Field{Name: r.String(), Column: s.selected[r], Required: slices.Contains(s.required, r), Flag: "--columns " + r.String() + "=NAME"}
		switch candidates := s.rankColumns(r, free); {
		case len(candidates) == 0 && !field.Required && field.Column == "":
		case len(candidates) == 0:
			schema.Fields = append(schema.Fields, field)
		case r == roleStep:
			bestCandidate := candidates[0]
			b.stepCandidates = slices.DeleteFunc(candidates, func(c *table.Column) bool {
				return c != bestCandidate && (c.HeaderUnit != "" || isNamed(c.Name, "stage", "position", "pos")) // they may be a status or a priority
			})
			for _, c := range b.stepCandidates {
				take(c, description)
			}
		default:
			b.columns[r] = candidates[0]
			take(candidates[0], field)
		}
	}
	for _, r := range []role{roleJob, roleMachine} {
		for _, c := range new(roleSet).rankColumns(r, free) {
			if b.columns[r] != nil && isAttribute(r, c, b.columns[r]) {
				take(c, description)
				if r == roleMachine || s.selected[r] == "" {
					b.attributes[r] = append(b.attributes[r], c)
				}
			}
		}
	}
	binding, err := t.Bind(schema)
	if err != nil {
		return nil, err
	}
	for _, r := range roles { // Bind accepts a few more spellings, and a column's number
		b.columns[r] = cmp.Or(b.columns[r], binding.Get(r.String()))
	}
	if c := b.columns[roleStep]; c != nil {
		b.columns[roleStep], b.stepCandidates, binding.Descriptive = nil, []*table.Column{c}, append(binding.Descriptive, c)
	}
	b.descriptive = binding.Descriptive
	return b, nil
}

// isAttribute reports whether a second column for a role only describes the first: a job's part, or a machine's name or work center.
// A bare "Lot" may be a quantity, and a "Resource" an operator.
func isAttribute(r role, second, first *table.Column) bool {
	key, _ := getColumnKey(second.Name)
	firstKey, _ := getColumnKey(first.Name)
	words := table.HeadingKey(second.Name)
	switch {
	case second.HeaderUnit != "" || words == table.HeadingKey(first.Name):
		return false
	case r == roleJob:
		return !slices.Contains([]string{"lot", "batch", "charge"}, words)
	}
	return r.getRank(key) == r.getRank(firstKey) || strings.Contains(workCenterKeys, " "+key+" ")
}
