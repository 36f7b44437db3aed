// Package npz reads and writes the subset of NumPy's .npz format that holds float32 and int32 arrays.
package npz

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"

	"github.com/neur2ro-go/neur2ro/internal/files/limits"
)

// Array is a vector, or a row-major matrix if Columns is positive. It holds Floats or Ints.
type Array struct {
	Floats  []float32
	Ints    []int32
	Columns int
}

const magic = "\x93NUMPY\x01\x00"

// Write writes arrays by name. Equal arrays give equal bytes.
func Write(w io.Writer, arrays map[string]Array) error {
	archive := zip.NewWriter(w)
	archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.BestSpeed) })
	for _, name := range slices.Sorted(maps.Keys(arrays)) {
		member, err := archive.Create(name + ".npy")
		if err != nil {
			return err
		}
		if err := arrays[name].write(member); err != nil {
			return err
		}
	}
	return archive.Close()
}

func (a Array) write(w io.Writer) error {
	kind, count, data := "f4", len(a.Floats), any(a.Floats)
	if a.Ints != nil {
		kind, count, data = "i4", len(a.Ints), a.Ints
	}
	shape := fmt.Sprintf("%d,", count)
	if a.Columns > 0 {
		shape = fmt.Sprintf("%d, %d", count/a.Columns, a.Columns)
	}
	const headerBytes = 118 // so that the data starts at a multiple of 64
	header := fmt.Sprintf("{'descr': '<%s', 'fortran_order': False, 'shape': (%s), }", kind, shape)
	if _, err := fmt.Fprintf(w, "%s%c\x00%-*s\n", magic, headerBytes, headerBytes-1, header); err != nil {
		return err
	}
	return binary.Write(w, binary.LittleEndian, data)
}

// maxMembers keeps a crafted directory from taking memory.
const maxMembers = 64

// Read reads all arrays of a file.
func Read(data []byte) (map[string]Array, error) {
	if bytes.Count(data, []byte("PK\x01\x02")) > maxMembers {
		return nil, fmt.Errorf("it has more than the limit of %d arrays", maxMembers)
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("not an .npz file, or cut short: %w", err)
	}
	total := uint64(0)
	for _, member := range archive.File {
		// Deflate shrinks data at most 1032 times.
		if total += min(member.UncompressedSize64, limits.PartBytes+1); total > limits.PartBytes || total > 1100*uint64(len(data)) {
			return nil, fmt.Errorf("unpacked, it passes its own size or the limit of %d MiB", limits.PartBytes>>20)
		}
	}
	arrays := map[string]Array{}
	for _, member := range archive.File {
		name := string(bytes.TrimSuffix([]byte(member.Name), []byte(".npy")))
		if arrays[name], err = readMember(member); err != nil {
			return nil, fmt.Errorf("array %q: %w", name, err)
		}
	}
	return arrays, nil
}

var headerPattern = regexp.MustCompile(`^\{'descr': '<([fi]4)', 'fortran_order': False, 'shape': \((\d{1,9}),(?: (\d{1,9}))?\), \}\s*$`)

func readMember(member *zip.File) (a Array, err error) {
	file, err := member.Open()
	if err != nil {
		return a, err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	content := bytes.NewBuffer(make([]byte, 0, member.UncompressedSize64+bytes.MinRead))
	if _, err := content.ReadFrom(file); err != nil { // this checks the size and the checksum
		return a, err
	}
	rest, found := bytes.CutPrefix(content.Bytes(), []byte(magic))
	if !found || len(rest) < 2 || len(rest) < 2+int(binary.LittleEndian.Uint16(rest)) {
		return a, errors.New("not a version 1 .npy array")
	}
	end := 2 + int(binary.LittleEndian.Uint16(rest))
	match := headerPattern.FindSubmatch(rest[2:end])
	if match == nil {
		return a, errors.New("expected a vector or a C-ordered matrix of little-endian float32 or int32")
	}
	count, _ := strconv.Atoi(string(match[2]))
	if len(match[3]) > 0 {
		a.Columns, _ = strconv.Atoi(string(match[3]))
		count *= a.Columns
	}
	if len(rest)-end != 4*count {
		return a, fmt.Errorf("its shape needs %d bytes, found %d", 4*count, len(rest)-end)
	}
	if match[1][0] == 'i' {
		a.Ints = make([]int32, count)
		_, err = binary.Decode(rest[end:], binary.LittleEndian, a.Ints)
	} else {
		a.Floats = make([]float32, count)
		_, err = binary.Decode(rest[end:], binary.LittleEndian, a.Floats)
	}
	return a, err
}
