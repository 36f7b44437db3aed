// Package textfile reads text as people and spreadsheets save it. Every text parser starts here.
package textfile

import (
	"bytes"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
)

// Read reads and decodes a text file.
func Read(path string) (string, error) {
	data, err := ReadText(path)
	if err != nil {
		return "", err
	}
	text, err := Decode(data)
	return text, fault.InFile(path, err)
}

var cleaner = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "", "\u00a0", " ", "\u2212", "-")

// Decode turns UTF-8 or UTF-16, gzipped or not and with any line ending, into composed UTF-8 with "\n".
// It refuses a legacy code page: see [FromWindows1252].
func Decode(data []byte) (string, error) {
	if limit := limitOf(data); len(data) > limit {
		return "", TooLarge(limit)
	}
	data, err := Gunzip(data)
	if err != nil {
		return "", err
	}
	if order, ok := utf16Order(data); ok {
		if len(data)%2 != 0 {
			return "", fault.Inputf("the UTF-16 text is cut off in the middle of a character")
		}
		if data, err = unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(data); err != nil {
			return "", fault.Inputf("bad UTF-16: %w", err)
		}
	}
	lines := limits.TextLines
	if limitOf(data) == limits.ProblemBytes {
		lines = limits.ProblemLines
	}
	if max(bytes.Count(data, []byte("\n")), bytes.Count(data, []byte("\r"))) > lines {
		return "", fault.Inputf("the file has more than the limit of %d lines", lines)
	}
	text := string(data)
	if slices.ContainsFunc(data, func(c byte) bool { return c == '\r' || c >= utf8.RuneSelf }) {
		text = cleaner.Replace(text)
	}
	text = strings.TrimRight(text, "\x1a")
	number := 0
	for line := range strings.Lines(text) {
		number++
		if strings.ContainsRune(line, 0) {
			return "", fault.Linef(number, "this is not a text file (it holds a NUL byte); save it as UTF-8")
		}
		if !utf8.ValidString(line) {
			return "", fault.Linef(number, "the text is in an unknown encoding, probably a legacy code page; save it as UTF-8")
		}
	}
	if strings.TrimSpace(text) == "" {
		return "", fault.Inputf("the file is empty")
	}
	return norm.NFC.String(text), nil
}

func utf16Order(data []byte) (unicode.Endianness, bool) {
	if len(data) < 4 {
		return unicode.LittleEndian, false
	}
	switch {
	case data[0] == 0xff && data[1] == 0xfe, data[0] != 0 && data[1] == 0 && data[2] != 0 && data[3] == 0:
		return unicode.LittleEndian, true
	case data[0] == 0xfe && data[1] == 0xff, data[0] == 0 && data[1] != 0 && data[2] == 0 && data[3] != 0:
		return unicode.BigEndian, true
	}
	return unicode.LittleEndian, false
}
