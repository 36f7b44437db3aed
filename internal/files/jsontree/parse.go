package jsontree

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
)

// Parse reads one JSON value from decoded text. It also takes Infinity and NaN, as Python writes them.
func Parse(text string) (*Document, error) {
	d := &Document{text: text}
	if err := d.checkSize(); err != nil {
		return nil, err
	}
	if data := withStandIns(text); !json.Valid(data) {
		return nil, d.syntaxFault(data)
	}
	d.Root = (&scanner{text: text}).value(0)
	return d, nil
}

// checkSize counts the items of each list and object. A comma within a string, as in "on[3,14]", parts none.
func (d *Document) checkSize() error {
	var commas []int // of those that are open
	for s := (scanner{text: d.text}); s.at < len(s.text); s.at++ {
		switch last := len(commas) - 1; s.text[s.at] {
		case '"':
			s.toClosingQuote()
		case '[', '{':
			if commas = append(commas, 0); len(commas) > limits.Nesting {
				return fault.Linef(d.line(s.at), "nested deeper than the limit of %d", limits.Nesting)
			}
		case ']', '}':
			commas = commas[:max(last, 0)]
		case ',':
			if last < 0 {
				continue
			}
			if commas[last]++; commas[last] >= limits.JSONItems {
				return fault.Linef(d.line(s.at), "a list or an object holds more than the limit of %d items", limits.JSONItems)
			}
		}
	}
	return nil
}

// syntaxFault says why and where the text is not valid.
func (d *Document) syntaxFault(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	err := decoder.Decode(new(json.RawMessage))
	var at int
	var syntax *json.SyntaxError
	switch {
	case errors.As(err, &syntax):
		at = max(int(syntax.Offset)-1, 0)
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return fault.Linef(d.line(len(strings.TrimRight(d.text, blanks))), "the file ends in the middle of the JSON value")
	default:
		at, err = len(d.text)-len(strings.TrimLeft(d.text[decoder.InputOffset():], blanks)), errors.New("more text follows the JSON value")
	}
	if explanation, place := commonSlip(d.text, at); explanation != "" {
		return fault.Linef(d.line(place), "%s", explanation)
	}
	return fault.Linef(d.line(at), "%w", err)
}

const blanks = " \t\r\n"
