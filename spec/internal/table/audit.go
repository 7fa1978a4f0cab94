package table

import (
	"fmt"
	"slices"
)

// An audit checks each row of a grid as it streams past, and gathers the notes.
type audit struct {
	grid
	table  *Table
	advice string
	keys   keySet
	names  *headingSet

	blank      []int // columns with no heading and, so far, no value
	doubted    [len(doubtNotes)]tally
	repeats    tally // of the header
	headerLike tally // rows with some of its headings
	overhang   tally // full rows with an empty cell more than the header has
	unclosed   int   // the previous row, if it had an unclosed quote
	tail       tail
}

func newAudit(t *Table, g grid, advice string) *audit {
	a := &audit{grid: g, table: t, advice: advice, keys: keySet{unit: "row"}, names: newHeadingSet(g.header)}
	for i, heading := range g.headings {
		if heading == "" {
			a.blank = append(a.blank, i)
		}
	}
	return a
}

func (a *audit) check(rec record) error {
	if rec.number < a.header.number {
		return nil
	}
	if rec.doubts != 0 || a.unclosed != 0 {
		if err := a.checkDoubts(rec); err != nil {
			return err
		}
	}
	if rec.number == a.header.number {
		return nil
	}
	width, extent := len(a.headings), rec.extent()
	if extent <= width && a.repeatsHeader(rec) {
		a.repeats.add(rec.number)
		return nil
	}
	if err := a.checkSecondHeader(rec); err != nil {
		return err
	}
	if extent > width {
		return a.errOverflow(rec)
	}
	if extent == width && width > 1 && len(rec.cells) > max(width, len(a.header.cells)) {
		a.overhang.add(rec.number)
	}
	a.blank = slices.DeleteFunc(a.blank, func(column int) bool { return rec.cell(column) != "" })
	a.tail.add(rec)

	t := a.table
	t.Len++
	if t.key < 0 {
		return nil
	}
	return a.keys.add(rec.cell(t.key), t.Names[t.key], rec.number)
}

func (a *audit) errOverflow(rec record) error {
	width := len(a.headings)
	extra := record{cells: rec.cells[width:]}.lead()
	switch {
	case a.header.number == 0 && width == 1 && a.table.Sheet == "":
		return fmt.Errorf(`row %d has %d cells, but columns names only 1 (%s is left over); add a name to columns, put each value on a line of its own, or set delimiter = "none" to read whole lines`,
			rec.number, rec.extent(), quote(extra))
	case a.header.number == 0:
		return fmt.Errorf("row %d has %d cells, but columns names only %d (%s is left over); add a name to columns, or correct the row",
			rec.number, rec.extent(), width, quote(extra))
	case width == 1 && a.table.Sheet == "":
		return fmt.Errorf(`row %d has %d cells, but the header in row %d has 1 (%s is left over); correct the row, set header_row, or set delimiter = "none" to read whole lines`,
			rec.number, rec.extent(), a.header.number, quote(extra))
	}
	return fmt.Errorf("row %d has %d cells, but the header in row %d has %d (%s is left over); %s",
		rec.number, rec.extent(), a.header.number, width, quote(extra), a.advice)
}

func (a *audit) checkDoubts(rec record) error {
	const fix = `close or remove the quote; a quote inside quotes is written ""`
	if rec.doubts&hidesRows != 0 {
		return fmt.Errorf("row %d opens a quote that a later line closes, and so swallows lines that look like rows; %s; if they are one cell, save the table as .xlsx", rec.number, fix)
	}
	// An unclosed quote is taken for part of a title only if its row and the next
	// are whole. Otherwise they are likelier the pieces of one broken cell.
	suspect := a.unclosed
	a.unclosed = 0
	if rec.doubts&unclosedQuote != 0 {
		suspect, a.unclosed = rec.number, rec.number
	}
	if suspect != 0 && len(rec.cells) < len(a.headings) {
		return fmt.Errorf("row %d opens a quote that is not closed, or not within the limit of 1 MiB; %s", suspect, fix)
	}
	for i, note := range doubtNotes {
		if rec.doubts&note.doubt != 0 {
			a.doubted[i].add(rec.number)
		}
	}
	return nil
}

// finish adds the notes, drops the columns that have neither heading nor value,
// and returns the positions of the others.
func (a *audit) finish() (kept []int) {
	t := a.table
	for i, note := range doubtNotes {
		if a.doubted[i].count > 0 {
			t.notef("%s: %s", a.doubted[i], note.text)
		}
	}
	if a.repeats.count > 0 {
		t.notef("%s: skipped as a repeat of the header", a.repeats)
	}
	if a.headerLike.count > 0 {
		t.notef("%s: could be a second header, but was read as data; if it is one, %s", a.headerLike, splitTables)
	}
	if n := a.overhang.count; n > 0 && 2*n <= t.Len {
		t.notef("%s: one separator more than the header has; if it belongs inside a cell, put quotes around that cell", a.overhang)
	}
	if row, ok := a.tail.footer(); ok {
		t.notef("row %d (%s) looks like totals or a footer, but was read as data; %s", row.number, quote(row.lead), dropRow)
	}

	headings, names, key := t.Headings, t.Names, t.key
	t.Headings, t.Names = nil, nil
	for i, heading := range a.headings {
		if _, unused := slices.BinarySearch(a.blank, i); unused && i != key {
			continue
		}
		if heading == "" {
			t.notef("column %s has values but no heading, and was named %s", columnLetters(i), names[i])
		}
		if i == key {
			t.key = len(kept)
		}
		kept = append(kept, i)
		t.Headings, t.Names = append(t.Headings, headings[i]), append(t.Names, names[i])
	}
	return kept
}
