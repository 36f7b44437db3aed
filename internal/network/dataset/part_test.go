package dataset

import (
	"archive/zip"
	"bytes"
	"io"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
)

func twoSamples() *Part {
	return &Part{FirstCost: []float32{1, 2}, Instance: []int32{7}, Samples: mlp.Samples{Decision: []int32{0, 0}, Label: []float32{3, 4}, Sides: [2]mlp.Side{
		{Features: 2, Data: []float32{1, 2}, Start: []int32{0, 1}}, {Features: 1, Data: []float32{5, 6, 7}, Start: []int32{0, 1, 3}},
	}}}
}

func written(p *Part) []byte {
	var buffer bytes.Buffer
	testkit.Check(p.write(&buffer, Manifest{}))
	return buffer.Bytes()
}

func TestPartsRoundTripAndInconsistentOnesAreRefused(t *testing.T) {
	if got := testkit.Must(ParsePart(written(twoSamples()))); !reflect.DeepEqual(got, twoSamples()) {
		t.Errorf("got %+v", got)
	}
	for says, spoil := range map[string]func(*Part){
		"element 1 is not a finite": func(p *Part) { p.Label[1] = float32(math.NaN()) },
		"index the 1 decisions":     func(p *Part) { p.Decision[1] = 1 },
		"xi_start":                  func(p *Part) { p.Sides[1].Start[1] = 9 },
		"of one length":             func(p *Part) { p.FirstCost = nil },
	} {
		p := twoSamples()
		spoil(p)
		if _, err := ParsePart(written(p)); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}

// A changed byte in a zip file only fails its checksum, so the fuzzer also gets to replace one member whole.
func FuzzPart(f *testing.F) {
	clean := written(twoSamples())
	members := testkit.Must(zip.NewReader(bytes.NewReader(clean), int64(len(clean)))).File
	content := func(i int) []byte { return testkit.Must(io.ReadAll(testkit.Must(members[i].Open()))) }
	for i := range members {
		f.Add(uint8(i), content(i))
	}
	f.Add(uint8(0), clean)
	f.Fuzz(func(t *testing.T, replaced uint8, data []byte) {
		var buffer bytes.Buffer
		archive := zip.NewWriter(&buffer)
		for i, member := range members {
			own := content(i)
			if i == int(replaced)%len(members) {
				own = data
			}
			testkit.Must(testkit.Must(archive.CreateHeader(&zip.FileHeader{Name: member.Name})).Write(own))
		}
		testkit.Check(archive.Close())
		for _, file := range [][]byte{data, buffer.Bytes()} {
			p, err := ParsePart(file)
			for i := 0; err == nil && i < len(p.Label); i++ {
				if len(p.Sides[0].Block(p.Decision[i])) == 0 || len(p.Sides[1].Block(int32(i))) == 0 {
					t.Errorf("sample %d is empty", i)
				}
			}
		}
	})
}
