package jsontree

import (
	"encoding/json"
	"slices"
	"strings"
)

// scanner walks over valid JSON, several times as fast as [json.Decoder.Token].
type scanner struct {
	text string
	at   int
}

// read returns the members of an object.
func (n *Node) read() []*Node {
	if n.members == nil {
		n.members = slices.Collect(n.children)
	}
	return n.members
}

// children yields those of an object or an array.
func (n *Node) children(yield func(*Node) bool) {
	s := scanner{n.text, 1}
	for s.skipBlanks(); s.at < len(s.text)-1; s.skipBlanks() {
		key := ""
		if n.IsObject() {
			key = unquoted(s.token())
		}
		child := s.value(n.offset)
		if child.Key = key; !yield(child) {
			return
		}
	}
}

// value takes the offset of the scanner's text in the document.
func (s *scanner) value(offset int) *Node {
	text := s.token()
	return &Node{text: text, offset: offset + s.at - len(text)}
}

func isBlank(c byte) bool { return c <= ' ' || c == ',' || c == ':' }

// skipBlanks passes over all that starts and ends no value.
func (s *scanner) skipBlanks() {
	for isBlank(s.text[s.at]) {
		s.at++
	}
}

// token returns the text of the next value.
func (s *scanner) token() string {
	s.skipBlanks()
	start := s.at
	switch s.text[start] {
	case '{', '[':
		s.pastClosingBracket()
	case '"':
		s.toClosingQuote()
		s.at++
	default:
		for s.at < len(s.text) && !isBlank(s.text[s.at]) && s.text[s.at] != ']' && s.text[s.at] != '}' {
			s.at++
		}
	}
	return s.text[start:s.at]
}

func (s *scanner) pastClosingBracket() {
	depth := 1
	for s.at++; depth > 0; s.at++ {
		switch s.text[s.at] {
		case '"':
			s.toClosingQuote()
		case '{', '[':
			depth++
		case '}', ']':
			depth--
		}
	}
}

func (s *scanner) toClosingQuote() {
	text, at := s.text, s.at+1
	for ; at < len(text) && text[at] != '"'; at++ {
		if text[at] == '\\' {
			at++
		}
	}
	s.at = at
}

// unquoted returns a copy, so that a name does not keep the whole text in memory.
func unquoted(quoted string) string {
	if inner := quoted[1 : len(quoted)-1]; !strings.Contains(inner, `\`) {
		return strings.Clone(inner)
	}
	var plain string
	_ = json.Unmarshal([]byte(quoted), &plain) // it is valid
	return plain
}
