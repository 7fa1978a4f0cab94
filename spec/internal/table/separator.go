package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// separators are the ones detected. The earlier wins a tie, being the less
// likely to turn up inside a cell.
var separators = []struct{ text, name string }{
	{"\t", "tab"}, {";", "semicolon"}, {"|", "pipe"}, {",", "comma"},
}

func separatorName(sep string) string {
	for _, s := range separators {
		if s.text == sep {
			return s.name
		}
	}
	return strconv.Quote(sep)
}

// parseDelimiter reads the delimiter setting. "none" gives "", for whole lines.
func parseDelimiter(setting string) (string, error) {
	name := strings.ToLower(setting)
	for _, s := range separators {
		if s.name == name {
			return s.text, nil
		}
	}
	switch {
	case name == "none":
		return "", nil
	case name == `\t`:
		return "\t", nil
	case utf8.RuneCountInString(setting) == 1 && utf8.ValidString(setting) && !strings.ContainsAny(setting, "\"\r\n"):
		return setting, nil
	}
	return "", fmt.Errorf(`delimiter %s cannot be used; give one character other than a quote, or "comma", "semicolon", "tab", "pipe" or "none"`, quote(setting))
}

// chooseSeparator returns the separator, or "" if each line is one cell.
// declared is the one that a sep= line names.
func (t *Table) chooseSeparator(start *window, declared string, opts Options) (string, error) {
	switch {
	case opts.Delimiter != "":
		return parseDelimiter(opts.Delimiter)
	case declared != "":
		return declared, nil
	}

	lines := trySeparator(start, "", opts)
	bareList := opts.Header == HeaderAbsent && len(opts.Columns) == 1
	best, rival := lines, trial{}
	var inside []trial // those that split rows, but not the header
	for _, s := range separators {
		switch try := trySeparator(start, s.text, opts); {
		case try.width < 2, bareList:
			if try.splits {
				inside = append(inside, try)
			}
		case try.compare(best) > 0:
			best = try
		case try.compare(best) == 0:
			rival = try
		}
	}
	switch {
	case best.sep != "":
		if rival.sep != "" && rival.compare(best) == 0 {
			t.notef("both %s and %s could be the separator, and %[1]s was used; set delimiter to choose",
				separatorName(best.sep), separatorName(rival.sep))
		}
		return best.sep, nil
	case opts.Header == HeaderAbsent && !bareList:
		if len(lines.rows) > 0 {
			t.notef("no separator was found, so only the first of the columns has values; set delimiter")
		}
		return "", nil
	}
	return t.separatorOfList(lines, inside), nil
}

// separatorOfList settles a table with one column. A comma in a list of titles
// is part of the title, but in a list of numbers it makes the row too long.
func (t *Table) separatorOfList(lines trial, inside []trial) string {
	for _, try := range inside {
		if try.sep == "\t" || try.splitsAfterValues() || try.onlyTrails() {
			return try.sep
		}
	}
	if len(inside) > 0 {
		t.notef(`there is one column, so each line was read whole, with any %s in it; set delimiter = "none" to confirm that`,
			separatorName(inside[0].sep))
	} else if mostLeadWithValues(lines.rows) && !strings.Contains(lines.header.lead(), ",") {
		return "," // in case one turns up further down
	}
	return ""
}

// A trial is how the top of a file reads with one separator.
type trial struct {
	sep     string
	header  record
	rows    []record // below the header
	width   int      // cells in the header, or in the widest row if there is none
	matches int      // wanted names in the header
	splits  bool     // some row has several cells
	fit     int      // percentage of rows that split, into no more cells than the header has
	exact   int      // percentage of rows with just as many
}

func trySeparator(start *window, sep string, opts Options) trial {
	// A fault ends the sample early, and is reported when the file is read in full.
	sample, _ := takeSample(delimitedRecords(start.frozen(), sep), opts)
	try := trial{sep: sep, rows: sample}
	columns := len(opts.Columns)
	if opts.Header == HeaderAbsent {
		for _, rec := range sample {
			try.width = max(try.width, len(rec.cells))
		}
	} else if at, ok := findHeader(sample, opts); ok {
		try.header, try.rows = sample[at], sample[at+1:]
		try.width, try.matches = len(try.header.cells), countMatches(try.header, wantedNames(opts))
		columns = try.width
	}
	for _, rec := range try.rows {
		if len(rec.cells) < 2 {
			continue
		}
		try.splits = true
		if rec.extent() <= columns && rec.doubts&(unclosedQuote|strayQuote) == 0 {
			try.fit++
		}
		if len(rec.cells) == columns {
			try.exact++
		}
	}
	if n := len(try.rows); n > 0 {
		try.fit, try.exact = 100*try.fit/n, 100*try.exact/n
	}
	return try
}

// compare is positive if t is the likelier reading.
func (t trial) compare(u trial) int {
	rank := func(t trial) []int {
		return []int{t.matches, min(t.width, 2), t.fit, -t.header.number, t.exact, t.width}
	}
	return slices.Compare(rank(t), rank(u))
}

// splitsAfterValues reports whether the rows are numbers or the like, with more
// after the separator. In "0306406152 (pbk. ; alk. paper)" it is part of a remark.
func (t trial) splitsAfterValues() bool {
	return mostLeadWithValues(t.rows) && slices.ContainsFunc(t.rows, func(rec record) bool {
		return len(rec.cells) > 1 && strings.Count(rec.cells[0], "(") == strings.Count(rec.cells[0], ")")
	})
}

// onlyTrails reports whether every row ends with the separator and has it nowhere
// else, as when a spreadsheet saves an empty second column.
func (t trial) onlyTrails() bool {
	return !slices.ContainsFunc(t.rows, func(rec record) bool { return len(rec.cells) < 2 || rec.extent() > 1 })
}

func mostLeadWithValues(rows []record) bool {
	n := 0
	for _, rec := range rows {
		if looksLikeValue(rec.cell(0)) {
			n++
		}
	}
	return 2*n > len(rows)
}
