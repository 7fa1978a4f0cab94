package table

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// findKey looks for the key column among t.Names. An empty file lacks nothing.
func (t *Table) findKey(key string) error {
	t.key = -1
	if key == "" || len(t.Names) == 0 {
		return nil
	}
	if t.key = slices.Index(t.Names, ColumnName(key)); t.key < 0 {
		return fmt.Errorf("key is %s, but there is no such column; set key to one of %s", quote(key), quoteAll(t.Names))
	}
	return nil
}

// A keySet checks that each row has a key of its own. It is the one part of
// reading a text file whose memory grows with the rows.
type keySet struct {
	unit string // what the format calls a row
	rows map[string]int
}

func (s *keySet) add(key, column string, row int) error {
	if key == "" {
		return fmt.Errorf("%s %d has nothing in the key column %s; fill it in, or remove key to go by %[1]s numbers", s.unit, row, quote(column))
	}
	// A plan sees keys in NFC, where two spellings of an accent are one.
	key = norm.NFC.String(key)
	if first, ok := s.rows[key]; ok {
		return fmt.Errorf("%ss %d and %d both have %s in the key column %s; remove one of them, or remove key to go by %[1]s numbers",
			s.unit, first, row, quote(key), quote(column))
	}
	if s.rows == nil {
		s.rows = map[string]int{}
	}
	s.rows[strings.Clone(key)] = row // a cell shares the memory of its whole row
	return nil
}
