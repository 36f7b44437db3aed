package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"os"
	"regexp"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
)

// ReadBytes reads a file of at most limit bytes, and refuses a larger one before reading it.
func ReadBytes(path string, limit int) ([]byte, error) {
	return readFile(path, func(r io.Reader, size int64) ([]byte, error) { return readAtMost(r, size, limit) })
}

// ReadText is [ReadBytes] with the limit that the file's beginning earns it.
func ReadText(path string) ([]byte, error) {
	return readFile(path, readText)
}

// ReadStream is [ReadText] for a stream.
func ReadStream(r io.Reader) ([]byte, error) { return readText(r, 0) }

// TooLarge is the error for a file past its limit in bytes.
func TooLarge(limit int) error {
	return fault.Inputf("the file is larger than the limit of %d MiB", limit>>20)
}

func readFile(path string, read func(r io.Reader, size int64) ([]byte, error)) (data []byte, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fault.InFile(path, err)
	}
	defer func() { err = fault.InFile(path, errors.Join(err, file.Close())) }()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return read(file, info.Size())
}

// readAtMost takes the size that is expected, or 0.
func readAtMost(r io.Reader, size int64, limit int) (data []byte, err error) {
	if size > int64(limit) {
		return nil, TooLarge(limit)
	}
	if r = io.LimitReader(r, int64(limit)+1); size == 0 {
		data, err = io.ReadAll(r)
	} else {
		buffer := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
		_, err = buffer.ReadFrom(r)
		data = buffer.Bytes()
	}
	if err == nil && len(data) > limit {
		return nil, TooLarge(limit)
	}
	return data, err
}

func readText(r io.Reader, size int64) ([]byte, error) {
	buffered := bufio.NewReaderSize(r, headBytes)
	head, err := buffered.Peek(headBytes)
	if errors.Is(err, io.EOF) {
		return bytes.Clone(head), nil
	} else if err != nil {
		return nil, err
	}
	return readAtMost(buffered, size, limitOf(head))
}

// headBytes is how far the beginning of a file reaches.
const headBytes = 16 << 10

// problemHead matches a JSON object, the objective of an LP file, or the rows of an MPS file.
var problemHead = regexp.MustCompile(`(?im)\A\x{feff}?\s*\{\s*"|^\x{feff}?\s*(m(in|ax)(imi[sz]e|imum)?|rows)\b`)

// limitOf is the most bytes that a text with that beginning may have. Only the formats of general problems get large,
// so any other large file is refused at once.
func limitOf(data []byte) int {
	head := data[:min(len(data), headBytes)]
	if _, wide := utf16Order(head); wide { // their keywords are ASCII
		head = bytes.TrimLeft(bytes.ReplaceAll(head, []byte{0}, nil), "\xfe\xff")
	}
	if isGzip(data) || problemHead.Match(head) {
		return limits.ProblemBytes
	}
	return limits.TextBytes
}
