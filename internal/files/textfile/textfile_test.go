package textfile_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
)

func gzipped(text string) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	testkit.Must(w.Write([]byte(text)))
	testkit.Check(w.Close())
	return packed.Bytes()
}

func TestEveryWayToSaveATextReadsTheSame(t *testing.T) {
	const text = "café -1\n2\n"
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) []byte {
		return testkit.Must(unicode.UTF16(order, mark).NewEncoder().Bytes([]byte(text)))
	}
	legacy, guessed := textfile.FromWindows1252([]byte("caf\xe9 -1\n2\n"))
	if _, again := textfile.FromWindows1252(legacy); !guessed || again {
		t.Errorf("Windows-1252 was guessed: %t; and for UTF-8: %t", guessed, again)
	}
	for name, data := range map[string][]byte{
		"Windows":       []byte("\ufeffcafé -1\r\n2\r\n\x1a"),
		"an old Mac":    []byte("café -1\r2\r"),
		"typeset":       []byte("cafe\u0301\u00a0\u22121\n2\n"),
		"UTF-16":        utf16(unicode.LittleEndian, unicode.UseBOM),
		"bare UTF-16BE": utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"gzip":          gzipped(text),
		"Windows-1252":  legacy,
	} {
		if got, err := textfile.Decode(data); got != text {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestWhatIsNoTextIsRefusedWithItsPlace(t *testing.T) {
	for data, says := range map[string]string{
		" \n":                           "empty",
		"some\ntext\x00":                "line 2",
		"one\ntwo\ncaf\xe9":             "line 3",
		"\xff\xfea\x00b":                "cut off",
		string(gzipped("1 2 3 4")[:14]): "gzip",
	} {
		_, err := textfile.Decode([]byte(data))
		testkit.Refused(t, err, says)
	}
	_, err := textfile.ReadBytes(testkit.Write(t, "large.txt", strings.Repeat("1", 1<<20+1)), 1<<20)
	testkit.Refused(t, err, "large.txt", "1 MiB")
}

func TestNumbersComeBackExactlyAndOthersAreRefused(t *testing.T) {
	for _, value := range []float64{0, -0.1, 1.0 / 3, 1e-300, 1e15, math.Nextafter(1, 2)} {
		if got, err := textfile.ParseNumber(textfile.FormatNumber(value)); got != value || err != nil {
			t.Errorf("%g came back as %g, %v", value, got, err)
		}
	}
	for _, text := range []string{"", "NaN", "inf", "1e999", "2e15", "0x1p2", "1_000", "1,5"} {
		if value, err := textfile.ParseNumber(text); err == nil {
			t.Errorf("%q was read as %g", text, value)
		}
	}
}

func TestTheWholeFileDecidesTheDecimalMark(t *testing.T) {
	for _, c := range []struct {
		cells      string
		semicolons bool
		refusal    string // or else the first cell is 1.5
	}{
		{"1.500 2", false, ""},
		{"1,500 2,25", false, ""},
		{"1,500 2", true, ""},
		{"1,500 2", false, "ambiguous"},
		{"1.500 2", true, "ambiguous"},
		{"1.5 2,5", false, "line 2"},
		{"1.000,5", true, "both a point and a comma"},
	} {
		var cells []textfile.Cell
		for i, text := range strings.Fields(c.cells) {
			cells = append(cells, textfile.Cell{Text: text, Line: i + 1})
		}
		notation, err := textfile.DetectNotation(cells, c.semicolons)
		if c.refusal != "" {
			testkit.Refused(t, err, c.refusal)
		} else if value := testkit.Must(notation.Parse(cells[0], "a cell")); err != nil || value != 1.5 {
			t.Errorf("%q gives %g, %v", c.cells, value, err)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	for name, want := range map[string]string{"plain": "plain", "=1+1": "'=1+1", "'@a": "''@a", "'quoted": "'quoted"} {
		if got := textfile.Inert(name); got != want || textfile.FromInert(got) != name {
			t.Errorf("%q becomes %q, and then %q", name, got, textfile.FromInert(got))
		}
	}
	if got := textfile.Escaped("a\x1b[2J\u202e\n"); got != "a\\u001b[2J\\u202e\n" {
		t.Errorf("got %q", got)
	}
}

// Only a general problem gets large, so any other large file is refused from its size alone.
func TestTheBeginningOfAFileDecidesHowLargeItMayBe(t *testing.T) {
	for head, limit := range map[string]int{
		`{"format": "neur2ro-problem"`: limits.ProblemBytes,
		"\\ a comment\nMinimize\n x":   limits.ProblemBytes,
		"NAME model\nROWS\n N cost":    limits.ProblemBytes,
		"20 100 2 0.5\n1 2 3 4 5 6\n":  limits.TextBytes,
	} {
		path := testkit.Write(t, "large.txt", head)
		testkit.Check(os.Truncate(path, int64(limit)+1))
		_, err := textfile.ReadText(path)
		testkit.Refused(t, err, "large.txt", fmt.Sprint(limit>>20, " MiB"))
	}
}
