package record

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
)

// Detail says how much of a line to decode.
type Detail int

// Each level includes those before it.
const (
	Outcome    Detail = iota // the fields down to Sandbox
	Data                     // all but Header and Body
	Everything               // the whole line
)

// A field is a top-level name, numbered in the order that Append writes them.
type field uint

const (
	fieldV field = iota
	fieldJob
	fieldKey
	fieldPage
	fieldRow
	fieldParent
	fieldOK
	fieldStatus
	fieldAttempts
	fieldError
	fieldFingerprint
	fieldNext
	fieldRedacted
	fieldSandbox
	fieldMethod
	fieldURL
	fieldStartedAt
	fieldDuration
	fieldInput
	fieldRows
	fieldHeaders
	fieldBody
	fieldBodyText
	fieldBodyBase64
)

var fieldNames = [...]string{
	"v", "job", "key", "page", "row", "parent", "ok", "status", "attempts", "error",
	"fingerprint", "next", "redacted", "sandbox",
	"method", "url", "started_at", "duration_ms", "input", "rows",
	"headers", "body", "body_text", "body_base64",
}

// Sets of fields, one bit each.
const (
	required      uint32 = 1<<fieldV | 1<<fieldJob | 1<<fieldKey | 1<<fieldPage | 1<<fieldOK
	alwaysWritten        = required | 1<<fieldRow | 1<<fieldAttempts
)

// lastField is the last field that d asks for.
func (d Detail) lastField() field {
	switch d {
	case Outcome:
		return fieldSandbox
	case Data:
		return fieldRows
	default:
		return fieldBodyBase64
	}
}

// A versionError reports a line in a format that is newer than ours.
type versionError int

func (v versionError) Error() string {
	return fmt.Sprintf("it was written by a newer wsbatch (format %d; this one reads up to %d)", int(v), version)
}

// Parse decodes one line, whose fields may be in any order. If they are in the
// order of [Record.Append], what follows the fields that d asks for is not
// checked. The record's slices may point into line.
func Parse(line []byte, d Detail) (Record, error) {
	p := parser{last: d.lastField(), mayStop: true}
	err := p.parse(line)
	return p.record, err
}

// A parser decodes one line.
type parser struct {
	last    field // fields after it are not decoded
	mayStop bool  // whether the rest of the line may go unread

	record  Record
	version int
	seen    uint32 // the fields so far
	next    field  // the one after the latest
	invalid error  // about the first value of a wrong type
}

func (p *parser) parse(line []byte) error {
	end, ok := walkObject(line, p.member)
	if ok {
		end = skipSpace(line, end)
	}
	switch missing := required &^ p.seen; {
	case p.version > version: // first, as all else may have changed with it
		return versionError(p.version)
	case !ok && end == len(line):
		return errors.New("its JSON is cut short")
	case !ok && end == 0:
		return errors.New("it is not a JSON object")
	case !ok || end < len(line):
		return fmt.Errorf("it is not valid JSON at byte %d", end+1)
	case missing != 0:
		return fmt.Errorf("it has no %q field", fieldNames[bits.TrailingZeros32(missing)])
	}
	return p.invalid
}

// member takes one member of the line, and reports whether to read on.
func (p *parser) member(name, value []byte) bool {
	f, known := p.lookup(name)
	if !known || string(value) == "null" && f != fieldBody {
		return true // tools that rewrite a file add columns, and fill gaps with null
	}
	if f < p.next {
		p.mayStop = false
	}
	p.next = f + 1
	p.seen |= 1 << f
	if f > p.last {
		return !p.mayStop || p.seen&alwaysWritten != alwaysWritten
	}
	if !p.decode(f, value) && p.invalid == nil {
		p.invalid = fmt.Errorf("its %q field holds the wrong kind of value", fieldNames[f])
	}
	return true
}

// lookup finds a quoted name, trying first the fields that usually come next.
func (p *parser) lookup(name []byte) (field, bool) {
	for f := p.next; f < field(len(fieldNames)); f++ {
		if fieldNames[f] == string(name[1:len(name)-1]) {
			return f, true
		}
	}
	text, _ := unquote(name)
	i := slices.Index(fieldNames[:], string(text))
	return field(i), i >= 0
}
