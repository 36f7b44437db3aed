package textfile

import (
	"bytes"
	"compress/gzip"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
)

// ReadAll reads a stream of at most limit bytes.
func ReadAll(r io.Reader, limit int) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, int64(limit)+1))
	if err == nil && len(data) > limit {
		return nil, TooLarge(limit)
	}
	return data, err
}

// Gunzip unpacks data that is compressed with gzip, and returns any other as it is.
func Gunzip(data []byte) ([]byte, error) {
	if !bytes.HasPrefix(data, []byte{0x1f, 0x8b}) {
		return data, nil
	}
	reader, err := gzip.NewReader(bytes.NewReader(data))
	if err == nil {
		data, err = ReadAll(reader, limits.TextBytes)
	}
	if err != nil {
		return nil, fault.Inputf("unpacking it with gzip: %w", err)
	}
	return data, nil
}

// FromWindows1252 turns text that is in no Unicode encoding into UTF-8, and reports whether it did. Digits and signs
// are the same in every code page, so a wrong guess changes only names. Text that is something else is left for
// [Decode] to refuse.
func FromWindows1252(data []byte) ([]byte, bool) {
	if _, utf16 := utf16Order(data); utf16 || utf8.Valid(data) || bytes.IndexByte(data, 0) >= 0 {
		return data, false
	}
	wellFormed, stray := 0, 0
	for rest := data; len(rest) > 0; {
		r, size := utf8.DecodeRune(rest)
		rest = rest[size:]
		switch {
		case size > 1:
			wellFormed++
		case r == utf8.RuneError && bytes.HasPrefix(rest, []byte(`\`)): // half of a Japanese letter, not a comment
			return data, false
		case r == utf8.RuneError:
			stray++
		}
	}
	if wellFormed >= stray { // damaged UTF-8
		return data, false
	}
	text, err := charmap.Windows1252.NewDecoder().Bytes(data)
	if err != nil || bytes.ContainsRune(text, utf8.RuneError) { // one of the five bytes that it leaves undefined
		return data, false
	}
	return text, true
}
