package table

import "strings"

// Flag reads yes and no as people, programs and the spreadsheets of several locales write them.
func Flag(cell string) (set, ok bool) {
	const maxLength = 12
	if len(cell) > maxLength {
		return false, false
	}
	switch strings.ToLower(cell) {
	case "1", "1.0", "1,0", "x", "✓", "✔", "true", "yes", "wahr", "ja", "vrai", "oui", "verdadero", "verdadeiro", "vero", "waar", "истина":
		return true, true
	case "", "0", "0.0", "0,0", "-", "false", "no", "falsch", "nein", "faux", "non", "falso", "onwaar", "ложь":
		return false, true
	}
	return false, false
}
