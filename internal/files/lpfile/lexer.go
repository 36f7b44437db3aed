package lpfile

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
)

type kind int

const (
	endOfText kind = iota
	word
	number
	sign
	atMost
	atLeast
	equal
	colon
	times
	badNumber   // such as 1,5
	unsupported // such as [ or ->
)

type token struct {
	kind      kind
	text      string
	line      int
	startsRow bool // it is the first on its line
	indented  bool
}

func (t token) String() string {
	if t.kind == endOfText {
		return "the end of the file"
	}
	return textfile.Quote(t.text)
}

func (t token) isRelation() bool { return t.kind == atMost || t.kind == atLeast || t.kind == equal }

func (t token) is(text string) bool { return t.kind == word && strings.EqualFold(t.text, text) }

func (t token) isInfinity() bool { return t.is("inf") || t.is("infinity") }

// lexer splits LP text into tokens. A copy of it looks ahead.
type lexer struct {
	rest     string
	line     int
	lastLine int // of the last token
}

func newLexer(text string, line int) *lexer { return &lexer{rest: text, line: line} }

func (l *lexer) skipBlanks() (indented bool) {
	for l.rest != "" {
		r, size := utf8.DecodeRuneInString(l.rest)
		switch {
		case r == '\\':
			if size = strings.IndexByte(l.rest, '\n'); size < 0 {
				size = len(l.rest)
			}
		case r == '\n':
			l.line++
			indented = false
		case unicode.IsSpace(r) || r == ';':
			indented = true
		default:
			return indented
		}
		l.rest = l.rest[size:]
	}
	return indented
}

// symbols are tried in order, so the longer come first.
var symbols = []struct {
	text string
	kind kind
}{
	{"->", unsupported}, {"<->", unsupported}, {"<=", atMost}, {"=<", atMost}, {">=", atLeast}, {"=>", atLeast}, {"==", equal},
	{"+", sign}, {"-", sign}, {"<", atMost}, {"≤", atMost}, {">", atLeast}, {"≥", atLeast}, {"=", equal}, {":", colon},
	{"*", times}, {"[", unsupported}, {"]", unsupported}, {"^", unsupported}, {"/", unsupported}, {"(", unsupported},
	{")", unsupported}, {",", unsupported},
}

func (l *lexer) next() token {
	indented := l.skipBlanks()
	if l.rest == "" {
		return token{line: max(l.lastLine, 1), startsRow: true}
	}
	t := token{line: l.line, startsRow: l.line != l.lastLine, indented: indented}
	var size int
	t.kind, size = scan(l.rest)
	t.text, l.rest, l.lastLine = l.rest[:size], l.rest[size:], l.line
	if t.kind == word {
		t.text = strings.ReplaceAll(t.text, ", ", ",")
	}
	return t
}

func isDigit(b byte) bool { return b >= '0' && b <= '9' }

func scan(text string) (kind, int) {
	if isDigit(text[0]) || text[0] == '.' && len(text) > 1 && isDigit(text[1]) {
		return scanNumber(text)
	}
	if !unicode.IsLetter(rune(text[0])) || text[0] >= utf8.RuneSelf {
		for _, s := range symbols {
			if strings.HasPrefix(text, s.text) {
				return s.kind, len(s.text)
			}
		}
	}
	return word, scanName(text)
}

func scanNumber(text string) (kind, int) {
	end := 0
	skip := func(set string) {
		for end < len(text) && strings.IndexByte(set, text[end]) >= 0 {
			end++
		}
	}
	const digits = "0123456789"
	skip(digits)
	if strings.HasPrefix(text[end:], ".") {
		end++
		skip(digits)
	}
	if exponent := end + 1; exponent < len(text) && text[end]|0x20 == 'e' {
		if text[exponent] == '+' || text[exponent] == '-' {
			exponent++
		}
		if exponent < len(text) && isDigit(text[exponent]) {
			end = exponent
			skip(digits)
		}
	}
	// A mark between digits would otherwise start a name.
	const marks = ".,_'"
	if end+1 < len(text) && strings.IndexByte(marks, text[end]) >= 0 && isDigit(text[end+1]) {
		skip(digits + marks)
		return badNumber, end
	}
	return number, end
}

// scanName takes an index in brackets whole, whatever it holds: x[-1], flow(a,b), y[1, 2].
func scanName(text string) int {
	depth, outside := 0, -1 // outside is where the name ends if its bracket never closes
	for at, r := range text {
		blank := unicode.IsSpace(r) && (r != ' ' || depth == 0 || text[at-1] != ',')
		switch {
		case blank || r == '\\':
			return closedAt(at, depth, outside)
		case r == '[' || r == '(':
			if depth++; depth == 1 {
				outside = at
			}
		case depth > 0 && (r == ']' || r == ')'):
			depth--
		case depth == 0 && strings.ContainsRune("+-<>=≤≥:*^;])", r):
			return at
		case depth == 0 && r == '/' && (at+1 == len(text) || isDigit(text[at+1]) || text[at+1] == ' '): // a division
			return at
		}
	}
	return closedAt(len(text), depth, outside)
}

func closedAt(end, depth, outside int) int {
	if depth > 0 {
		return outside
	}
	return end
}
