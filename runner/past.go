package runner

import (
	"bytes"
	"hash/maphash"
	"iter"
	"maps"

	"github.com/wsbatch/wsbatch/runner/internal/record"
	"github.com/wsbatch/wsbatch/runner/internal/store"
)

// A standing is how far an earlier part of the run got with an item.
type standing uint64

const (
	unsent standing = iota // though some of its pages may have arrived
	succeeded
	failed
	inDoubt

	standingBits = 3
)

// A past is what the results and the journal say of one job's items. A million must fit in little memory, so most
// take two words: a hash of the key, and a fingerprint whose lowest bits hold the standing.
type past struct {
	items    map[uint64]uint64
	failures map[uint64]pastFailure
	// nexts holds the "next" of each page so far, for the items that have more to come.
	nexts map[uint64][][]byte
	// unrecorded holds the writes that left and have no result.
	unrecorded map[uint64]store.Note
}

type pastFailure struct {
	cause  *Cause
	offset int64
}

// A pastItem is all that a past knows of one item.
type pastItem struct {
	standing    standing
	fingerprint uint64
	cause       *Cause
	nexts       [][]byte
	// note is set for a write in doubt that has no line to say so.
	note *store.Note
}

var keySeed = maphash.MakeSeed()

func idOf(key string) uint64 { return maphash.String(keySeed, key) }

func newPast() *past {
	return &past{
		items: map[uint64]uint64{}, failures: map[uint64]pastFailure{},
		nexts: map[uint64][][]byte{}, unrecorded: map[uint64]store.Note{},
	}
}

// addLine reports whether the line counts. One for a page after a missing one does not: paging goes on from the gap.
func (p *past) addLine(line *record.Line, causes *tally) bool {
	r := &line.Record
	id := idOf(r.Key)
	if standing(p.items[id]&standingBits) == succeeded || r.Page != len(p.nexts[id])+1 {
		return false
	}
	now := unsent
	delete(p.failures, id)
	switch {
	case !r.OK:
		failure := r.Error
		if failure == nil {
			failure = &record.Error{Kind: record.KindResponse, Message: "no reason was recorded"}
		}
		if now = failed; failure.Kind == record.KindUnknownOutcome {
			now = inDoubt
		}
		p.failures[id] = pastFailure{causes.causeOf(failure), line.Offset}
	case len(r.Next) > 0:
		p.nexts[id] = append(p.nexts[id], bytes.Clone(r.Next))
	default:
		now = succeeded
		delete(p.nexts, id)
	}
	p.items[id] = r.Fingerprint&^standingBits | uint64(now)
	return true
}

// addNote takes the journal in order, after all the lines.
func (p *past) addNote(note store.Note) {
	id := idOf(note.Key)
	earlier := standing(p.items[id] & standingBits)
	if note.Refused || earlier == succeeded || earlier == inDoubt || earlier == failed && p.failures[id].offset >= note.After {
		delete(p.unrecorded, id)
	} else {
		p.unrecorded[id] = note
	}
}

// lookUp may be called on a nil past, which knows nothing.
func (p *past) lookUp(key string) pastItem {
	if p == nil {
		return pastItem{}
	}
	return p.item(idOf(key))
}

func (p *past) item(id uint64) pastItem {
	if note, ok := p.unrecorded[id]; ok {
		unrecorded := note // so that only this path allocates
		return pastItem{standing: inDoubt, fingerprint: note.Fingerprint &^ standingBits, note: &unrecorded}
	}
	packed := p.items[id]
	return pastItem{standing: standing(packed & standingBits), fingerprint: packed &^ standingBits, cause: p.failures[id].cause, nexts: p.nexts[id]}
}

func (item pastItem) due(opts *Options) bool {
	return item.standing == unsent || item.standing == failed && opts.RetryFailed || item.standing == inDoubt && opts.RetryUnknown
}

// binds reports whether what is recorded would be wrong if the item now stood for another request.
func (item pastItem) binds(opts *Options) bool {
	return item.fingerprint != 0 && (item.standing == succeeded || len(item.nexts) > 0 || item.standing == inDoubt && !opts.RetryUnknown)
}

func (item pastItem) matches(fingerprint uint64) bool {
	return item.fingerprint == fingerprint&^standingBits
}

// A writeSet holds the fingerprints of writes that were sent. Its zero value is empty.
type writeSet struct {
	byID   map[uint64]uint64
	counts map[uint64]int // by fingerprint
}

// sentWrites gives the writes that this run must not send again.
func (p *past) sentWrites(opts *Options) writeSet {
	s := writeSet{byID: map[uint64]uint64{}, counts: map[uint64]int{}}
	for _, ids := range []iter.Seq[uint64]{maps.Keys(p.items), maps.Keys(p.unrecorded)} {
		for id := range ids {
			if item := p.item(id); item.binds(opts) && s.byID[id] == 0 {
				s.byID[id] = item.fingerprint
				s.counts[item.fingerprint]++
			}
		}
	}
	return s
}

// claim removes the write of an item that still stands for it.
func (s writeSet) claim(key string) {
	id := idOf(key)
	if fingerprint, ok := s.byID[id]; ok {
		delete(s.byID, id)
		s.counts[fingerprint]--
	}
}

func (s writeSet) has(fingerprint uint64) bool { return s.counts[fingerprint&^standingBits] > 0 }
