package blackbox

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Redacted replaces a part of a command that may be a secret.
const Redacted = "***"

var (
	// token is a part of a word between the separators of a shell or of name=value.
	token = regexp.MustCompile("[^\\s\"'`;|&<>()=]+")
	// publicToken matches the name of an option, or a placeholder.
	publicToken = regexp.MustCompile(`^(--[a-z][a-z0-9_.-]*|-[A-Za-z]|\{[\pL_][\pL\pN_.-]*\})$`)
	optionValue = regexp.MustCompile(`(?:=|\s--?[\w-]+\s+)["']?(` + token.String() + `)`)
	plainPath   = regexp.MustCompile(`^[\pL\pN_./\\:-]+$`)
)

// Redact returns the words, or the one line, of a command for display and storage. Any argument may be a
// password, so it keeps only the program, the names of scripts and options, and the placeholders.
// The result depends on the text alone.
func Redact(words ...string) []string {
	redacted := make([]string, len(words))
	for i, word := range words {
		isProgram := i == 0
		redacted[i] = token.ReplaceAllStringFunc(word, func(text string) string {
			isPublic := isProgram || publicToken.MatchString(text) || isScript(text) && plainPath.MatchString(text)
			if isProgram = false; isPublic {
				return text
			}
			return Redacted
		})
	}
	return redacted
}

func isScript(path string) bool {
	return slices.Contains(scriptExtensions, strings.ToLower(filepath.Ext(path)))
}

// Scrub removes from a program's output the arguments that [Redact] hides, except the names of files
// and texts that are too short to be secrets. A program often repeats its arguments in an error.
func (c Command) Scrub(output string) string {
	const minSecretLength = 4
	var secrets []string
	for i, word := range c.Words {
		texts := token.FindAllString(word, -1)
		if i > 0 && slices.Contains([]string{"-c", "-e"}, c.Words[i-1]) { // a script, whose other words may be its messages
			texts = nil
			for _, match := range optionValue.FindAllStringSubmatch(word, -1) {
				texts = append(texts, match[1])
			}
		}
		for _, text := range texts {
			if i == 0 || Redact("", text)[1] != Redacted || c.findFile(text) != nil {
				continue
			}
			parts := append(placeholder.Split(text, -1), text[strings.LastIndexAny(text, ":,")+1:])
			if len(text) > 2 && text[0] == '-' { // as in -pVALUE
				parts = append(parts, text[2:])
			}
			secrets = append(secrets, slices.DeleteFunc(parts, func(part string) bool { return len(part) < minSecretLength })...)
		}
	}
	slices.SortFunc(secrets, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	for _, secret := range secrets {
		output = strings.ReplaceAll(output, secret, Redacted)
	}
	return output
}
