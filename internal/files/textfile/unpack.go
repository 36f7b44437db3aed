package textfile

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
)

func isGzip(data []byte) bool { return bytes.HasPrefix(data, []byte{0x1f, 0x8b}) }

// Gunzip unpacks data that is compressed with gzip, and returns any other as it is.
func Gunzip(data []byte) ([]byte, error) {
	if !isGzip(data) {
		return data, nil
	}
	reader, err := gzip.NewReader(bytes.NewReader(data))
	unpacked := &io.LimitedReader{R: reader, N: int64(max(limits.PackingRatio*len(data), limits.TextBytes+1)) + 1}
	if err == nil {
		data, err = ReadStream(unpacked)
	}
	if err == nil && unpacked.N == 0 {
		err = fmt.Errorf("it grows past the limit of %d times its size; unpack it yourself", limits.PackingRatio)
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
