package formats

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/files/table"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
)

// A workbook's sheet of items is restated as CSV with a line for each row, so that one reader serves both
// and a line number is a row number.

func isWorkbook(data []byte) bool { return bytes.HasPrefix(data, []byte("PK\x03\x04")) }

// isOldWorkbook recognises the container of .xls files and of workbooks with a password.
func isOldWorkbook(data []byte) bool { return bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) }

type workbook struct {
	*excelize.File
	dateStyles map[int]bool
	notes      []string
}

// workbookText returns the sheet of items as CSV. Of several such sheets it takes the one that was open, or else the first.
func workbookText(data []byte) (text string, notes []string, err error) {
	defer func() { // the library indexes by numbers from the file
		if failure := recover(); failure != nil {
			err = fault.Inputf("the workbook is damaged: %v", failure)
		}
	}()
	file, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{
		RawCellValue: true, UnzipSizeLimit: limits.WorkbookBytes, UnzipXMLSizeLimit: limits.WorkbookBytes,
	})
	if err != nil {
		return "", nil, fault.Inputf("this archive cannot be read as an .xlsx workbook: %w", err)
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	w := &workbook{File: file, dateStyles: map[int]bool{}}
	var found []string
	for _, sheet := range w.GetSheetList() {
		if top, _, err := w.rows(sheet, table.MaxHeaderLine); err == nil && isItemSheet(asCSV(top)) {
			found = append(found, sheet)
		}
	}
	if len(found) == 0 {
		return "", nil, fault.Inputf("no sheet of the workbook has a header of knapsack items (profit, weight, …) or of projects (cost, revenue, …)")
	}
	sheet := found[max(slices.Index(found, w.GetSheetName(w.GetActiveSheetIndex())), 0)]
	if len(found) > 1 {
		w.notes = append(w.notes, fmt.Sprintf("%d sheets hold items; the one read is %s", len(found), textfile.Quote(sheet)))
	}
	text, err = w.text(sheet)
	return text, w.notes, err
}

// rows reads the cells of the first rows, and lists those that are hidden.
func (w *workbook) rows(sheet string, limit int) (records [][]string, hidden []int, err error) {
	rows, err := w.Rows(sheet)
	if err != nil {
		return nil, nil, err
	}
	defer func() { err = errors.Join(err, rows.Error(), rows.Close()) }()
	for len(records) < limit && rows.Next() {
		isHidden := rows.GetRowOpts().Hidden
		record, err := rows.Columns()
		if err != nil {
			return nil, nil, err
		}
		if len(record) >= table.MaxColumns {
			return nil, nil, fault.Linef(len(records)+1, "more than the limit of %d columns", table.MaxColumns)
		}
		if records = append(records, record); isHidden && len(record) > 0 {
			hidden = append(hidden, len(records))
		}
	}
	return records, hidden, nil
}

func (w *workbook) text(sheet string) (string, error) {
	records, hidden, err := w.rows(sheet, excelize.TotalRows)
	if err != nil {
		return "", fault.Inputf("sheet %s: %w", textfile.Quote(sheet), err)
	}
	if len(hidden) > 0 {
		w.notes = append(w.notes, fmt.Sprintf("hidden rows, such as row %d, were read like the others", hidden[0]))
	}
	width := 0
	for _, record := range records {
		width = max(width, len(record))
	}
	header, _, _, _ := table.FindHeader(asCSV(records[:min(len(records), table.MaxHeaderLine)]), itemColumns)
	filled := 0
	for i := header - 1; i < len(records); i++ {
		if len(records[i]) == 0 {
			continue
		}
		if filled++; filled > limits.Items+1 {
			return "", fault.Linef(i+1, "more than the limit of %d rows", limits.Items)
		}
		records[i] = append(records[i], make([]string, width-len(records[i]))...)
		for j, raw := range records[i] {
			if records[i][j] = w.cell(sheet, i, j, raw); records[i][j] != "" && records[header-1][j] == "" {
				letters, _ := excelize.ColumnNumberToName(j + 1) // within the limit of columns
				records[header-1][j] = "column " + letters       // so that it is reported as ignored
			}
		}
	}
	return asCSV(records), nil
}

// cell works out a formula that was saved without its value, and keeps a date from passing for its serial number.
func (w *workbook) cell(sheet string, row, column int, raw string) string {
	place, _ := excelize.CoordinatesToCellName(column+1, row+1) // both are within the sheet's limits
	if raw == "" {
		if formula, _ := w.GetCellFormula(sheet, place); formula == "" {
			return ""
		}
		value, err := w.CalcCellValue(sheet, place)
		if err != nil {
			return "a formula without a value"
		}
		return value
	}
	if style, err := w.GetCellStyle(sheet, place); err == nil && w.isDate(style) {
		if _, err := textfile.ParseNumber(raw); err == nil {
			return "the date or time " + raw
		}
	}
	return raw
}

var (
	literalInFormat = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)
	dateInFormat    = regexp.MustCompile(`(?i)yy|dd|d[./-]m|m[./-]d|mmm|h:m`)
)

func (w *workbook) isDate(styleID int) bool {
	date, known := w.dateStyles[styleID]
	if known {
		return date
	}
	if style, err := w.GetStyle(styleID); err == nil {
		builtIn := style.NumFmt >= 14 && style.NumFmt <= 22 || style.NumFmt >= 45 && style.NumFmt <= 47
		date = builtIn || style.CustomNumFmt != nil && dateInFormat.MatchString(literalInFormat.ReplaceAllString(*style.CustomNumFmt, ""))
	}
	w.dateStyles[styleID] = date
	return date
}

var lineBreaks = strings.NewReplacer("\r\n", " ", "\n", " ", "\r", " ")

func asCSV(records [][]string) string {
	var text strings.Builder
	writer := csv.NewWriter(&text)
	for _, record := range records {
		for j, cell := range record {
			record[j] = lineBreaks.Replace(cell)
		}
		_ = writer.Write(record) // a strings.Builder cannot fail
	}
	writer.Flush()
	return text.String()
}
