package formats

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

const (
	twoItems = "2 10.5 1\n8 3 1 4.25 9\n6 2 1 5 7\n"
	itemsCSV = "name,profit,degradation,repair,weight,outsourcing\ncafé,8,3,1,4.25,9\nthé,6,2,1,5,7\n"
)

var itemScalars = Scalars{Capacity: new(10.5), Gamma: new(1.0)}

func parse(text string) (*problem.Problem, error) {
	var scalars Scalars
	if strings.Contains(strings.ToLower(strings.ReplaceAll(text, "\x00", "")), "weight") {
		scalars = itemScalars
	}
	p, _, err := Parse([]byte(text), scalars)
	return p, err
}

func canonical(p *problem.Problem) string { return string(testkit.Must(p.FormatJSON())) }

func example(name string) string {
	return string(testkit.Must(os.ReadFile(testkit.Path("examples", name))))
}

func savedAs(text string) map[string]string {
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		return testkit.Must(unicode.UTF16(order, mark).NewEncoder().String(text))
	}
	return map[string]string{
		"a byte-order mark": "\ufeff" + text, "CRLF": strings.ReplaceAll(text, "\n", "\r\n"), "CR": strings.ReplaceAll(text, "\n", "\r"),
		"UTF-16": utf16(unicode.LittleEndian, unicode.UseBOM), "bare UTF-16": utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"blank rows": "\n" + strings.ReplaceAll(text, "\n", "\n \n"), "no last newline": strings.TrimSpace(text), "tabs": strings.ReplaceAll(text, " ", "\t"),
		"decomposed accents": strings.ReplaceAll(text, "é", "e\u0301"),
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	for clean, more := range map[string][]string{
		twoItems: {"Plan for 2027\n" + twoItems, "2;10,5;1;;\n8;3;1;4,25;9\n6;2;1;5;7\n", "2,10.5,1\n8,3,1,4.25,9\n6,2,1,5,7\n", strings.ReplaceAll(twoItems, "\n", " ")},
		itemsCSV: {
			"Our items\n\n" + itemsCSV, "WEIGHT;Name;Profit;Repair;Degradation;Outsourcing;\n4,25;café;8;1;3;9;\n;;;;;;\n5;thé;6;1;2;7;\n",
			strings.ReplaceAll(itemsCSV, ",", "\t"), strings.Replace(itemsCSV, "4.25", `"4,25"`, 1),
		},
		example("budgeting.txt"): nil, example("loans.txt"): nil, example("facility.txt"): nil, example("location.json"): nil,
	} {
		want, variants := canonical(testkit.Must(parse(clean))), savedAs(clean)
		for _, text := range more {
			variants[text] = text
		}
		for name, text := range variants {
			if p, err := parse(text); err != nil || canonical(p) != want {
				t.Errorf("%.20q with %q: differs, or %v", clean, name, err)
			}
		}
	}
}

func TestFaultsAreNamedWithTheirLine(t *testing.T) {
	for _, c := range [][4]string{
		{twoItems, "6 2 1 5 7\n", "", "line 2: the file ends"},
		{twoItems, "2 10.5", "1 10.5", "line 3: more lines follow"},
		{twoItems, "2 10.5", "2 -10.5", "line 1: the capacity is -10.5"},
		{twoItems, "2 10.5", "2.5 10.5", "line 1: the number of items is 2.5"},
		{twoItems, "2 10.5", "2000000000 10.5", "limit of 10000"},
		{twoItems, "4.25", "NaN", `line 2: the weight: "NaN" is not a finite number`},
		{twoItems, "4.25", "4.2S", `line 2: the weight: "4.2S" is not a number`},
		{twoItems, "9\n6", "\n9 6", "line 2: found 4 values, expected 5"},
		{twoItems, "5 7", "5 7,5", "line 3: \"7,5\" has a comma"},
		{"2 1,500 1\n8 3 1 4 9\n6 2 1 5 7\n", "", "", `line 1: "1,500" is ambiguous`},
		{twoItems, "2 10.5 1", "2 10.5 1 1", "line 1: unknown format"},
		{" \n", "", "", "empty"},
		{itemsCSV, "thé", "th\xe9", "line 3: the text is in an unknown encoding"},
		{itemsCSV, "thé", "café", "line 3: the name \"café\" is also on line 2"},
		{itemsCSV, "thé", "Total", "line 3: \"Total\" looks like a row of totals"},
		{itemsCSV, "4.25", "4,25", "line 2: found 7 values under 6"},
		{itemsCSV, "4.25", "-4", "line 2: weight is -4"},
		{itemsCSV, "4.25", "", "line 2: weight"},
		{itemsCSV, "repair", "repar", `line 1: the header lacks the column "repair"`},
		{"name,cost,revenue\na,1,2\n", "", "", "needs --budget"},
		{example("location/model.lp"), "", "", "--aux"},
	} {
		_, err := parse(strings.Replace(c[0], c[1], c[2], 1))
		testkit.Refused(t, err, c[3])
	}
}

func TestEveryFamilyRoundTrips(t *testing.T) {
	for _, f := range Families {
		instance := testkit.Must(f.Generate(7, 1))
		if again := testkit.Must(f.Parse(instance.Format())); !reflect.DeepEqual(instance, again) {
			t.Errorf("%s changed in its own format", f.Name)
		}
		p := testkit.Must(instance.Problem())
		if data, _, err := FormatSheet(p); err == nil {
			scalars := Scalars{Budget: &p.Rows[len(p.Rows)-1].RHS.Const}
			if len(p.Set.Rows) > 0 {
				scalars = Scalars{Capacity: scalars.Budget, Gamma: &p.Set.Rows[0].RHS}
			}
			if again, _, err := Parse(data, scalars); err != nil || canonical(again) != canonical(p) {
				t.Errorf("%s changed in CSV, or %v", f.Name, err)
			}
		}
	}
	_, _, err := FormatNumbers(testkit.Must(parse(itemsCSV)))
	testkit.Refused(t, err, `would lose the name "café"`)
}

func TestGeneralFormatsRoundTrip(t *testing.T) {
	for _, kind := range testkit.Kinds {
		for seed := range uint64(4) {
			p, dir := testkit.RandomProblem(kind, seed), t.TempDir()
			if again := testkit.Must(parse(canonical(p))); canonical(again) != canonical(p) {
				t.Errorf("%s changed in JSON", p.Name)
			}
			if p.Offset.Terms, p.First[1].Name = nil, "côté_1"; kind.Set == "list" {
				testkit.Refused(t, WriteFourFiles(p, dir), "list of scenarios")
				continue
			}
			testkit.Check(WriteFourFiles(p, dir))
			files, _ := FourFilesIn(dir)
			again := testkit.Must(files.Load(ReadFile))
			if !reflect.DeepEqual(again.First, p.First) || !reflect.DeepEqual(again.Set, p.Set) || again.Maximize != p.Maximize {
				t.Errorf("%s changed in four files:\n%s\n%s", p.Name, canonical(p), canonical(again))
			}
			x := []float64{1, 0, 1}
			testkit.Near(t, p.Name, testkit.WorstCase(again, x), testkit.WorstCase(p, x), 1e-9)
		}
	}
}

// loadLocation reads the example with one of its files changed.
func loadLocation(t *testing.T, name string, change func(string) string) (*problem.Problem, error) {
	t.Helper()
	dir := t.TempDir()
	testkit.Check(os.CopyFS(dir, os.DirFS(testkit.Path("examples", "location"))))
	testkit.Check(os.WriteFile(filepath.Join(dir, name), []byte(change(example("location/"+name))), 0o600))
	files, _ := FourFilesIn(dir)
	return files.Load(ReadFile)
}

func TestFourFilesAsPeopleSaveThem(t *testing.T) {
	want := canonical(testkit.Must(loadLocation(t, "model.lp", strings.Clone)))
	for _, name := range []string{"model.lp", "uncertainty.lp", "stages.aux", "parameters.par"} {
		variants := savedAs(example("location/" + name))
		variants["a title"] = "The location study\n" + example("location/"+name)
		for variant, text := range variants {
			p, err := loadLocation(t, name, func(string) string { return text })
			if err != nil {
				t.Errorf("%s with %s: %v", name, variant, err)
				continue
			}
			if canonical(p) != want {
				t.Errorf("%s with %s differs", name, variant)
			}
		}
	}
}

const setAsMPS = `NAME set
ROWS
 N obj
 L all
 L pair
COLUMNS
    g0 all 1 pair 1
    g1 all 1 pair 1
    g2 all 1
RHS
    rhs all 1.8 pair 1.2
BOUNDS
 UP b g0 1
 UP b g1 1
 UP b g2 1
ENDATA
`

func TestMPSIsRecognisedFromItsContent(t *testing.T) {
	p := testkit.Must(loadLocation(t, "uncertainty.lp", func(string) string { return setAsMPS }))
	if want := testkit.Must(parse(example("location.json"))); !reflect.DeepEqual(p.Set, want.Set) {
		t.Errorf("got %+v", p.Set)
	}
	for old, bad := range map[string]string{"1.8": "1,8", "pair 1.2": "pairs 1.2"} {
		_, err := loadLocation(t, "uncertainty.lp", func(string) string { return strings.Replace(setAsMPS, old, bad, 1) })
		testkit.Refused(t, err, "uncertainty.lp: line 11")
	}
}

func TestFourFileFaultsAreNamed(t *testing.T) {
	for _, c := range [][4]string{
		{"stages.aux", "ship0_0 0", "ship0_0 22", "line 6: ship0_0 has a second-level objective of its own (22), so this is a bilevel"},
		{"stages.aux", "ship0_0 0", "shp0_0 0", `line 6: the model has no variable "shp0_0"`},
		{"stages.aux", "9\n", "8\n", `line 2: @NUMVARS is "8", but 9 are listed`},
		{"stages.aux", "supply0\n", "build0\n", `"supply0" holds the second-stage variable`},
		{"parameters.par", "g1", "g7", `line 3: the uncertainty set has no parameter "g7"`},
		{"parameters.par", "demand1", "demand7", `line 3: the model has no row "demand7"`},
		{"parameters.par", "g1 40", "g1 NaN", "line 3: the coefficient"},
		{"parameters.par", "g1 40", "g1", "line 3: found 2 values"},
		{"parameters.par", "@RHS\n", "", "line 1: expected a section"},
		{"uncertainty.lp", "1.8", "1,8", `"1,8" is not a number`},
		{"model.lp", "+400", "+nan", `line 3: "nan" is not a number`},
		{"model.lp", "+400", "+4 00", "line 3: an operator is missing"},
		{"model.lp", "Subject To", "Subjct To", "misspelt"},
		{"model.lp", "End\n", "", "cut short"},
	} {
		_, err := loadLocation(t, c[0], func(text string) string { return strings.Replace(text, c[1], c[2], 1) })
		testkit.Refused(t, err, c[0]+": ", c[3])
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{twoItems, itemsCSV, "cost,revenue,phi1,psi1\n1,2,1,1\n", "1 1 1 5 0\n1\n2\n1\n1\n", "1 5 1 1 1 1 .8 0 1\n1 2 .5\n", "1 1 1 1 9 2\n0 0 1 5\n1 1 2 1\n", example("location.json")} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, scalars := range []Scalars{{}, itemScalars, {Budget: new(3.0)}} {
			p, _, err := Parse(data, scalars)
			if err != nil {
				testkit.Refused(t, err)
			} else if text, err := p.FormatJSON(); err == nil {
				testkit.Must(problem.ParseJSON(text))
			}
		}
	})
}

func FuzzCompanions(f *testing.F) {
	f.Add(example("location/stages.aux"), example("location/parameters.par")+"supply0 open1 g0 2\n@OBJ\nsize0 g1 1,5\n", setAsMPS)
	f.Fuzz(func(t *testing.T, stages, parameters, set string) {
		texts := map[string]string{"model": example("location/model.lp"), "stages": stages, "parameters": parameters, "set": set}
		if p, err := loadTexts(texts); err != nil {
			testkit.Refused(t, err)
		} else {
			testkit.Must(problem.ParseJSON(testkit.Must(p.FormatJSON())))
		}
	})
}

// loadTexts reads the files model, parameters and set, and stages if it is there.
func loadTexts(texts map[string]string) (*problem.Problem, error) {
	files := FourFiles{Model: "model", Parameters: "parameters", Uncertainty: "set"}
	if _, given := texts["stages"]; given {
		files.Stages = "stages"
	}
	return files.Load(func(path string) ([]byte, error) { return []byte(texts[path]), nil })
}
