package jsontree

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/neur2ro-go/neur2ro/internal/files/limits"
)

// plain is the node as the standard decoder gives it.
func (n *Node) plain() any {
	switch n.text[0] {
	case '{':
		members := map[string]any{}
		for child := range n.children {
			members[child.Key] = child.plain()
		}
		return members
	case '[':
		items := []any{}
		for child := range n.children {
			items = append(items, child.plain())
		}
		return items
	case '"':
		return unquoted(n.text)
	case 'n':
		return nil
	case 't', 'f':
		return n.text == "true"
	}
	return json.Number(n.text)
}

// FuzzTree compares the tree with what the standard decoder reads.
func FuzzTree(f *testing.F) {
	for _, text := range []string{
		`{"on[3,14]": [1, -2.5e3, true, false, null, {}, [], ""], "a\"b\\": "\u00e9\n]}", "é": {"x":0}}`,
		" 17", `"\\"`, "[[]\r\n,\t[0]]\n", "", `{"a"`, `"\`, "[1,]", "{} {}", "\x00", "[-Infinity,NaN]", "-NaN",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		d, err := Parse(text)
		if !utf8.ValidString(text) || err != nil && strings.Contains(err.Error(), "limit") || string(withStandIns(text)) != text {
			return
		}
		if json.Valid([]byte(text)) != (err == nil) {
			t.Fatalf("%q: %v", text, err)
		}
		var want any
		decoder := json.NewDecoder(strings.NewReader(text))
		if decoder.UseNumber(); err == nil && (decoder.Decode(&want) != nil || !reflect.DeepEqual(d.Root.plain(), want)) {
			t.Errorf("%q is read as %#v, not %#v", text, d.Root.plain(), want)
		}
	})
}

func TestOnlyValuesCountTowardTheLimit(t *testing.T) {
	if _, err := Parse(`"` + strings.Repeat("[,", limits.JSONItems) + `"`); err != nil {
		t.Error(err)
	}
	if _, err := Parse("[" + strings.Repeat("0,", limits.JSONItems) + "0]"); err == nil {
		t.Error("too many values were read")
	}
}

func TestASyntaxFaultHasItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"{\n\"a\": 1\n\"b\": 2}": "line 3: invalid character",
		"[\n\"a\n\"]":            "line 2: invalid character '\\n' in string",
		"[1,\n2\n\n":             "line 2: the file ends",
		"[1,\n\n]":               "line 1: JSON allows no comma",
		"# notes\n[1]":           "line 1: JSON has no comments",
		"[1]\n// end":            "line 2: JSON has no comments",
		"{\n'a': None}":          "line 2: JSON has double quotes",
		"[1]\n\n,":               "line 3: more text",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %s", text, err, want)
		}
	}
}
