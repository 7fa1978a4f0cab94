package export

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"hash/maphash"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/wsbatch/wsbatch/runner/internal/record"
)

// An entry is what the index keeps of a line. There may be millions, so it is
// small, of one size whatever the key, and free of pointers.
type entry struct {
	span
	// item is the same for the pages of one item: at first a digest of the key,
	// and after dropReplaced the offset of the item's first line.
	item      digest
	row, page int32
	path      uint32 // where the chain path starts in results.paths
	pathLen   uint16
	ok, more  bool
}

// A digest stands in for a value. At 128 bits, no two values will share one.
type digest [2]uint64

var seeds = [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}

func digestOf[T comparable](v T) digest {
	return digest{maphash.Comparable(seeds[0], v), maphash.Comparable(seeds[1], v)}
}

func (r *results) add(line *record.Line) {
	rec := &line.Record
	start := len(r.paths)
	if rec.Parent != nil {
		r.paths = appendPath(r.paths, rec.Key)
	}
	r.entries = append(r.entries, entry{
		span:    span{line.Offset, len(line.Bytes)},
		item:    digestOf(rec.Key),
		row:     int32(rec.Row),
		page:    int32(rec.Page),
		path:    uint32(start),
		pathLen: uint16(len(r.paths) - start),
		ok:      rec.OK,
		more:    rec.OK && rec.Next != nil,
	})
}

// appendPath appends the numbers that end a chained item's key, one PAGE and
// INDEX per link of the chain, in a form that sorts as bytes. If the key of
// the input row ends in numbers too, they are the same throughout that row.
func appendPath(dst []byte, key string) []byte {
	start := len(dst)
	for {
		slash := strings.LastIndexByte(key, '/')
		n, err := strconv.ParseUint(key[slash+1:], 10, 32)
		if slash < 0 || err != nil {
			return dst
		}
		var number [4]byte
		binary.BigEndian.PutUint32(number[:], uint32(n))
		dst = slices.Insert(dst, start, number[:]...)
		key = key[:slash]
	}
}

// dropReplaced keeps only the last line for each key and page.
func (r *results) dropReplaced() {
	slices.SortFunc(r.entries, func(a, b entry) int {
		if a.item != b.item {
			return slices.Compare(a.item[:], b.item[:])
		}
		return cmp.Or(cmp.Compare(a.page, b.page), cmp.Compare(a.offset, b.offset))
	})
	byOffset := func(a, b entry) int { return cmp.Compare(a.offset, b.offset) }
	kept := r.entries[:0]
	for lines := range r.items() {
		// An item may have moved in its input before a resume. Its pages stay
		// together, at the place that it had last.
		first, last := slices.MinFunc(lines, byOffset), slices.MaxFunc(lines, byOffset)
		for i, e := range lines {
			if i+1 < len(lines) && lines[i+1].page == e.page {
				r.replaced = append(r.replaced, e.span)
				continue
			}
			e.item, e.row = digest{uint64(first.offset)}, last.row
			kept = append(kept, e)
		}
	}
	r.entries = kept
}

// sort puts the entries in the order of the input.
func (r *results) sort() {
	path := func(e entry) []byte { return r.paths[e.path:][:e.pathLen] }
	slices.SortFunc(r.entries, func(a, b entry) int {
		if a.row != b.row {
			return cmp.Compare(a.row, b.row)
		}
		return cmp.Or(bytes.Compare(path(a), path(b)), cmp.Compare(a.item[0], b.item[0]), cmp.Compare(a.page, b.page))
	})
}

// items yields the entries, an item at a time.
func (r *results) items() iter.Seq[[]entry] {
	return func(yield func([]entry) bool) {
		for rest := r.entries; len(rest) > 0; {
			n := 1
			for n < len(rest) && rest[n].item == rest[0].item {
				n++
			}
			if !yield(rest[:n]) {
				return
			}
			rest = rest[n:]
		}
	}
}
