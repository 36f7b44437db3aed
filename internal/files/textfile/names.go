package textfile

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// A user's names must stay text wherever they are shown: no terminal may obey them, and no spreadsheet run them.

// steers reports whether a character moves a terminal's cursor or changes the direction of text.
func steers(r rune) bool {
	return unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) || r == '\u2028' || r == '\u2029'
}

// Printable is a name for a terminal: in quotes, with escapes, if it needs any.
func Printable(name string) string {
	if strings.ContainsFunc(name, steers) {
		return strconv.Quote(name)
	}
	return name
}

// Escaped writes as \u001b every character of a text that would steer a terminal, apart from newlines and tabs.
// JSON keeps its meaning.
func Escaped(text string) string {
	unsafe := func(r rune) bool { return steers(r) && r != '\n' && r != '\t' }
	if !strings.ContainsFunc(text, unsafe) {
		return text
	}
	var escaped strings.Builder
	for _, r := range text {
		if unsafe(r) {
			fmt.Fprintf(&escaped, `\u%04x`, r)
		} else {
			escaped.WriteRune(r)
		}
	}
	return escaped.String()
}

func isFormula(name string) bool {
	name = strings.TrimLeftFunc(name, func(r rune) bool { return r == '\'' || unicode.IsSpace(r) })
	return name != "" && strings.ContainsRune("=+-@", rune(name[0]))
}

// Inert is a name for a CSV file. An apostrophe keeps a spreadsheet from running it as a formula.
func Inert(name string) string {
	if isFormula(name) {
		return "'" + name
	}
	return name
}

// FromInert undoes [Inert].
func FromInert(cell string) string {
	if isFormula(cell) {
		return strings.TrimPrefix(cell, "'")
	}
	return cell
}
