package table

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
)

// A grid is the layout of a table whose cells go by position: delimited text or
// a worksheet.
type grid struct {
	header   record   // its number is 0 if there is none
	headings []string // by position; "" where the header has a gap
	ofValues bool     // the rows start with numbers or the like
}

// readGrid finds the header among records, and checks every row below it.
// advice is the way out for a row that is longer than the header.
func (t *Table) readGrid(f *file, records source, opts Options, advice string) error {
	sample, err := takeSample(records(f), opts)
	if err != nil {
		return err
	}
	g, err := t.layOut(sample, opts)
	if err != nil {
		return err
	}
	if err := t.setColumns(g.headings, g.header.number, opts); err != nil {
		return err
	}
	a := newAudit(t, g, advice)
	for rec, err := range records(f) {
		if err == nil {
			err = a.check(rec)
		}
		if err != nil {
			return err
		}
	}
	kept := a.finish()
	t.HeaderRow = g.header.number
	t.records = func(f *file) iter.Seq2[record, error] { return g.dataRows(records(f), kept) }
	return nil
}

func (t *Table) layOut(sample []record, opts Options) (grid, error) {
	if opts.Header == HeaderAbsent {
		if len(opts.Columns) == 0 {
			return grid{}, errors.New(`header = false needs the names of the columns, as in columns = ["oclc_number"]`)
		}
		if len(sample) > 0 && (spellsColumns(sample[0], opts.Columns) || !hasValues(sample[0]) && mostLeadWithValues(sample[1:])) {
			t.notef("row %d (%s) looks like a header or a title, but was read as data; delete it, or set header = true if it is the header",
				sample[0].number, quote(sample[0].lead()))
		}
		return grid{headings: opts.Columns}, nil
	}

	at, ok := findHeader(sample, opts)
	if !ok && opts.HeaderRow > 0 {
		return grid{}, fmt.Errorf("header_row is %d, but that row is empty; set it to the row that holds the headings", opts.HeaderRow)
	} else if !ok {
		return grid{}, nil
	}
	header := sample[at]
	if opts.Header == HeaderAuto && opts.HeaderRow == 0 {
		if err := checkIsHeader(sample[at:], opts); err != nil {
			return grid{}, err
		}
	}
	if at > 0 {
		if err := checkSkipped(sample, at); err != nil {
			return grid{}, err
		}
		t.notef("row %d was taken as the header, and what is above it was skipped (starting with %s); set header_row = %[1]d to confirm that, or name another row",
			header.number, quote(sample[0].lead()))
	}
	if below := sample[at+1:]; len(below) > 1 && isSubheading(below[0]) && hasValues(below[1]) {
		t.notef("row %d (%s) looks like part of the header, but was read as data; %s", below[0].number, quote(below[0].lead()), dropRow)
	}
	ofValues := mostLeadWithValues(sample[at+1:]) && !hasValues(header)
	if len(opts.Columns) == 0 {
		return grid{header, header.cells[:header.extent()], ofValues}, nil
	}
	if len(opts.Columns) < header.extent() {
		return grid{}, fmt.Errorf("row %d has %d headings, but columns names only %d; name every column", header.number, header.extent(), len(opts.Columns))
	}
	return grid{header, opts.Columns, ofValues}, nil
}

// checkIsHeader refuses to take rows[0] for a header, and so lose it, on a guess.
func checkIsHeader(rows []record, opts Options) error {
	header := rows[0]
	if len(opts.Columns) > 0 && !spellsColumns(header, opts.Columns) {
		return fmt.Errorf("columns is set, so say what row %d (%s) is: header = false if it is data, or header = true if columns replaces its headings",
			header.number, quote(header.lead()))
	}
	if countMatches(header, wantedNames(opts)) > 0 {
		return nil
	}
	var next record
	if len(rows) > 1 {
		next = rows[1]
	}
	if value, ok := valueInHeader(header, next); ok {
		return fmt.Errorf(`row %d looks like data (%s), not like headings; if the file has no header, set header = false and name its columns, as in columns = ["oclc_number"]; otherwise set header = true or header_row`,
			header.number, quote(value))
	}
	return nil
}

func spellsColumns(rec record, columns []string) bool {
	return slices.EqualFunc(rec.cells[:rec.extent()], columns, func(cell, column string) bool {
		return ColumnName(cell) == ColumnName(column)
	})
}

// setColumns names the columns, and finds the key among them. row is where the
// headings are in the file, if they are.
func (t *Table) setColumns(headings []string, row int, opts Options) error {
	taken := map[string]int{}
	for i, heading := range headings {
		heading = trim(heading)
		name := nameAt(heading, i)
		j, clash := taken[name]
		if !clash && ColumnName(heading) == "" && heading != "" {
			j = slices.Index(t.Headings, heading)
			clash = j >= 0
		}
		switch {
		case clash && len(opts.Columns) > 0:
			return fmt.Errorf("columns has %s and %s, which are one name; change one of them", quote(t.Headings[j]), quote(heading))
		case clash:
			return fmt.Errorf("row %d: columns %s (%s) and %s (%s) have one name; rename one, or set header = true and name them all in columns",
				row, columnLetters(j), quote(t.Headings[j]), columnLetters(i), quote(heading))
		case heading == "":
			heading = name
		}
		taken[name] = i
		t.Headings, t.Names = append(t.Headings, heading), append(t.Names, name)
	}
	return t.findKey(opts.Key)
}

// nameAt names the column at an index. A heading such as "#" gives no name, so
// its place does.
func nameAt(heading string, index int) string {
	if name := ColumnName(heading); name != "" {
		return name
	}
	return "column_" + strconv.Itoa(index+1)
}

// columnLetters labels the column at an index as a spreadsheet does.
func columnLetters(index int) string {
	letter := string(rune('A' + index%26))
	if index < 26 {
		return letter
	}
	return columnLetters(index/26-1) + letter
}

// repeatsHeader reports whether rec is the header again, as on each page of a
// report. In a single column of words it could as well be data.
func (g grid) repeatsHeader(rec record) bool {
	n := g.header.extent()
	return (n > 1 || g.ofValues) && len(rec.cells) >= n && slices.EqualFunc(rec.cells[:n], g.header.cells[:n], strings.EqualFold)
}

// dataRows yields the rows below the header, cut or padded to the kept columns.
func (g grid) dataRows(records iter.Seq2[record, error], kept []int) iter.Seq2[record, error] {
	return func(yield func(record, error) bool) {
		for rec, err := range records {
			if err != nil {
				yield(record{}, err)
				return
			}
			if rec.number <= g.header.number || g.repeatsHeader(rec) {
				continue
			}
			cells := make([]string, len(kept))
			for i, column := range kept {
				cells[i] = rec.cell(column)
			}
			if !yield(record{number: rec.number, cells: cells}, nil) {
				return
			}
		}
	}
}
