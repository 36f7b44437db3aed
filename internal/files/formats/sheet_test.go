package formats

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

const (
	header    = "name,profit,degradation,repair,weight,outsourcing\n"
	threeRows = "axles,10,3,1,4,12\nbelts,20,5,2,6,25\ncams,31,9,4,7,36\n"
)

func sameAs(t *testing.T, what string, p *problem.Problem, err error, want, note string) {
	t.Helper()
	if err != nil {
		t.Errorf("%s: %v", what, err)
		return
	}
	if canonical(p) != canonical(testkit.Must(parse(want))) || !strings.Contains(strings.Join(p.Notes, "\n"), note) || (note == "") != (p.Notes == nil) {
		t.Errorf("%s: got the notes %q and\n%s", what, p.Notes, canonical(p))
	}
}

func TestSummaryRowsAreLeftOutWithANote(t *testing.T) {
	for _, c := range [][2]string{
		{threeRows + "Total,61,17,7,17,73\n\nAverage,20.3,5.7,2.3,5.7,24.3\nMax,31,9,4,7,36\n", `line 7 ("Average")`},
		{"GESAMT:,61,17,7,17,73\n" + threeRows, "line 2"},
		{threeRows + "Total cost,61,,,17,\n", "line 5"},
		{threeRows + ",61,17,7,17,73\n", "line 5"},
		{strings.Replace(threeRows, "cams", "Subtotal,30,8,3,10,37\ncams", 1), "line 4"},
	} {
		p, err := parse(header + c[0])
		sameAs(t, c[0], p, err, header+threeRows, c[1])
	}
}

func TestDoubtfulRowsAreNeverReadInSilence(t *testing.T) {
	for row, says := range map[string]string{"Average,1,1,1,1,1\n": `line 5: "Average" looks like`, "everything,61,17,7,17,73\n": "line 5: this row holds the totals"} {
		_, err := parse(header + threeRows + row)
		testkit.Refused(t, err, says)
	}
	for _, rows := range []string{"Total,8,3,1,4,9\n" + threeRows, threeRows + "Max,8,3,1,4,9\n", threeRows + "typical,20.33,5.67,2.33,5.67,24.33\n"} {
		if p := testkit.Must(parse(header + rows)); len(p.First) != 4 || len(p.Notes) != 1 {
			t.Errorf("%s: got %d items and the notes %q", rows, len(p.First), p.Notes)
		}
	}
}

func TestHeadersWithUnitsAndLegacyText(t *testing.T) {
	for _, c := range [][3]string{
		{"Name,Profit (EUR),Degradation [eur],Repair in kg,Weight / kg,Outsourcing(EUR)\n" + threeRows, threeRows, ""},
		{"name,Profit (kEUR),degradation,repair,weight,Outsourcing (EUR)\n" + threeRows, threeRows, "units are not converted"},
		{"name,profit,degradation (%),repair,weight,outsourcing\n" + threeRows, threeRows, "not as a percentage"},
		{header + "\xe9crous \x80,10,3,1,4,12\n", "écrous €,10,3,1,4,12\n", "Windows-1252"},
	} {
		p, err := parse(c[0])
		sameAs(t, c[0], p, err, header+c[1], c[2])
	}
	_, ignored, err := Parse([]byte("Profit (2024),"+header+"5,a,1,1,1,1,1\n"), itemScalars)
	if err != nil || !slices.Equal(ignored, []string{"Profit (2024)"}) {
		t.Errorf("got %q and %v", ignored, err)
	}
}

func TestFactorsMayBeNumberedFromZero(t *testing.T) {
	read := func(a, b int) (*problem.Problem, error) {
		text := fmt.Sprintf("cost,revenue,phi%d,phi%d,psi%[1]d,psi%[2]d\n4,1,0.3,0.7,0.6,0.4\n", a, b)
		p, _, err := Parse([]byte(text), Scalars{Budget: new(9.0)})
		return p, err
	}
	if got, want := canonical(testkit.Must(read(0, 1))), canonical(testkit.Must(read(1, 2))); got != want {
		t.Errorf("got %s", got)
	}
	_, err := read(0, 2)
	testkit.Refused(t, err, `lacks the column "cost_factor_1"`)
}

func TestNamesThatLookLikeFormulasRoundTripAsText(t *testing.T) {
	p := testkit.Must(parse(header + "=1+1,1,1,1,1,1\n''@x,5,1,1,1,1\n'plain,9,1,1,1,1\n"))
	data, _, err := FormatSheet(p)
	if !strings.Contains(string(data), "\n'=1+1,") || p.First[1].Name != "'@x" || p.First[2].Name != "'plain" {
		t.Errorf("got %s and %v", data, err)
	}
	again, err := parse(string(data))
	sameAs(t, "read again", again, err, header+"=1+1,1,1,1,1,1\n''@x,5,1,1,1,1\n'plain,9,1,1,1,1\n", "")
}

// itemsWorkbook has the three rows on its second sheet, under a title and one column in.
func itemsWorkbook(change func(f *excelize.File)) []byte {
	f := excelize.NewFile()
	testkit.Check(f.SetCellValue("Sheet1", "A1", "About this plan"))
	testkit.Must(f.NewSheet("Items"))
	for i, row := range [][]any{
		{"Plan for spring"}, nil, {"Name", "Profit\n(EUR)", "Degradation", "Repair", "Weight", "Outsourcing"},
		{"axles", 10, 3, 1, 4, 12}, {"belts", 20, 5, 2, "6", 25.0}, {"cams", 31, 9, 4, 7, 36},
	} {
		testkit.Check(f.SetSheetRow("Items", fmt.Sprint("B", i+1), &row))
	}
	change(f)
	return testkit.Must(f.WriteToBuffer()).Bytes()
}

func TestWorkbooks(t *testing.T) {
	style := func(f *excelize.File, cell string, format int) {
		testkit.Check(f.SetCellStyle("Items", cell, cell, testkit.Must(f.NewStyle(&excelize.Style{NumFmt: format}))))
	}
	for note, change := range map[string]func(*excelize.File){
		"": func(f *excelize.File) {
			style(f, "C4", 10) // shown as 1000.00%
			testkit.Check(f.SetCellValue("Items", "J5", "ask the supplier"))
			testkit.Check(f.SetCellValue("Items", "C5", nil))
			testkit.Check(f.SetCellFormula("Items", "C5", "2*C4"))
		},
		"line 7": func(f *excelize.File) {
			testkit.Check(f.SetCellValue("Items", "B7", "Total"))
			testkit.Check(f.SetCellFormula("Items", "C7", "SUM(C4:C6)"))
		},
		"such as row 5": func(f *excelize.File) { testkit.Check(f.SetRowVisible("Items", 5, false)) },
		`the one read is "Items"`: func(f *excelize.File) {
			testkit.Check(f.SetSheetRow("Sheet1", "A2", &[]any{"profit", "weight"}))
			f.SetActiveSheet(1)
		},
	} {
		p, _, err := Parse(itemsWorkbook(change), itemScalars)
		sameAs(t, note, p, err, header+threeRows, note)
	}
	for says, data := range map[string][]byte{
		`line 6: Weight: "the date or time 7"`: itemsWorkbook(func(f *excelize.File) { style(f, "F6", 16) }),
		"no sheet of the workbook":             itemsWorkbook(func(f *excelize.File) { testkit.Check(f.DeleteSheet("Items")) }),
		"cannot be read as an .xlsx":           itemsWorkbook(func(*excelize.File) {})[:900],
		"save it as .xlsx":                     []byte("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),
	} {
		_, _, err := Parse(data, itemScalars)
		testkit.Refused(t, err, says)
	}
}
