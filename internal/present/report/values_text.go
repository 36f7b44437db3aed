package report

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
)

// On a terminal a list has up to maxEntries values. A table has up to maxRows rows, and is folded into blocks of
// columns for up to maxBlocks of them, and maxTableLines lines.
const (
	lineWidth              = 100
	maxEntries             = 60
	maxRows, maxTableLines = 12, 20
	maxBlocks              = 4
	seeAll                 = " (see --json)"
)

func (s section) String() string {
	text := s.Title + s.Count() + "\n"
	var words []string
	for _, e := range s.Entries[:min(len(s.Entries), maxEntries)] {
		if words = append(words, textfile.Printable(e.Name)); !e.IsYes {
			words[len(words)-1] += " = " + e.Value
		}
	}
	if hidden := len(s.Entries) - maxEntries; hidden > 0 {
		words = append(words, fmt.Sprintf("and %d more%s", hidden, seeAll))
	}
	if words != nil || s.Tables == nil {
		text += wrap(words)
	}
	for i, t := range s.Tables {
		if i == maxRows {
			return text + fmt.Sprintf("  and %s%s\n", plural(len(s.Tables)-i, "more table"), seeAll)
		}
		text += t.String()
	}
	return text
}

func (t table) String() (text string) {
	g := t.part(maxRows, t.Columns[:min(len(t.Columns), maxBlocks*lineWidth)])
	widths := make([]int, len(g[0]))
	for i, line := range g {
		for j := range line {
			line[j] = textfile.Printable(line[j])
			if j == 0 && i > 0 {
				line[j] = "  " + line[j]
			}
			widths[j] = max(widths[j], utf8.RuneCountInString(line[j]))
		}
	}
	shown := 1
	for lines := len(g); shown < len(widths) && lines <= min(maxTableLines, maxBlocks*len(g)); lines += len(g) {
		end, width := shown+1, 2+widths[0]+1+widths[shown]
		for ; end < len(widths) && width+1+widths[end] <= lineWidth; end++ {
			width += 1 + widths[end]
		}
		for _, line := range g {
			row := fmt.Sprintf("  %-*s", widths[0], line[0])
			for j := shown; j < end; j++ {
				row += fmt.Sprintf(" %*s", widths[j], line[j])
			}
			text += strings.TrimRight(row, " ") + "\n"
		}
		shown = end
	}
	if missing := t.leftOut(maxRows, shown-1); missing != "" {
		text += "    " + missing + seeAll + "\n"
	}
	return text
}

func wrap(words []string) (text string) {
	line := " "
	for i, word := range words {
		if i < len(words)-1 {
			word += ","
		}
		if utf8.RuneCountInString(line+word) >= lineWidth && i > 0 {
			text, line = text+line+"\n", " "
		}
		line += " " + word
	}
	if len(words) == 0 {
		line += " nothing"
	}
	return text + line + "\n"
}
