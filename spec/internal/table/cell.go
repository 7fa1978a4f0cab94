package table

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// ColumnName returns the name by which a plan reaches the column with this
// heading: in lower case and NFC, with "_" for each run of characters other than
// letters and digits of any script, and none at the ends.
func ColumnName(heading string) string {
	var name strings.Builder
	gap := false
	for _, r := range norm.NFC.String(heading) {
		// Marks are the vowels of Indic scripts, and accents with no composed form.
		attached := unicode.IsMark(r) && name.Len() > 0 && !gap
		if !attached && !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			gap = name.Len() > 0
			continue
		}
		if gap {
			name.WriteByte('_')
			gap = false
		}
		name.WriteRune(unicode.ToLower(r))
	}
	return norm.NFC.String(name.String())
}

// trim removes surrounding space, including the kinds that nobody can see.
func trim(cell string) string {
	if cell == "" || isGraphicASCII(cell[0]) && isGraphicASCII(cell[len(cell)-1]) {
		return cell
	}
	return strings.TrimFunc(cell, func(r rune) bool {
		switch r {
		case 0, 0x1a, // fixed-width padding, and the end-of-file mark of DOS
			'\ufeff', '\u200b', '\u2060', // zero-width spaces
			'\u200e', '\u200f', '\u202a', '\u202c': // direction marks, which come along with an ISBN copied from a shop
			return true
		}
		return unicode.IsSpace(r)
	})
}

func isGraphicASCII(c byte) bool { return ' ' < c && c < utf8.RuneSelf }

// clean trims a cell and unwraps ="00123", by which reports keep a spreadsheet
// from dropping zeros.
func clean(cell string) string {
	cell = trim(cell)
	if len(cell) > 2 && cell[0] == '=' && cell[1] == '"' && strings.IndexByte(cell[2:], '"') == len(cell)-3 {
		return trim(cell[2 : len(cell)-1])
	}
	return cell
}

// looksLikeValue reports whether a cell is a number, a date, an identifier or a
// link, and so unlikely to be a heading.
func looksLikeValue(cell string) bool {
	var letters, digits, run int
	for _, r := range cell {
		if unicode.IsDigit(r) {
			digits++
			if run++; run == 5 {
				return true
			}
			continue
		}
		run = 0
		if unicode.IsLetter(r) {
			letters++
		}
	}
	return digits > 4*letters || strings.Contains(cell, "://") || strings.HasPrefix(cell, "(OCoLC")
}

// extent is the number of cells up to the last that is not empty.
func (r record) extent() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

// filled is the number of cells that are not empty.
func (r record) filled() int {
	n := 0
	for _, cell := range r.cells {
		if cell != "" {
			n++
		}
	}
	return n
}

// cell returns the cell in a column, which a short row may lack.
func (r record) cell(column int) string {
	if column < len(r.cells) {
		return r.cells[column]
	}
	return ""
}

// lead returns the first cell that is not empty.
func (r record) lead() string {
	for _, cell := range r.cells {
		if cell != "" {
			return cell
		}
	}
	return ""
}
