package export

import (
	"bufio"
	"bytes"
	"fmt"
	"regexp"
	"strings"

	"github.com/wsbatch/wsbatch/runner/internal/record"
)

// A bodyKind decides how a body is joined to others.
type bodyKind int

// Bodies are joined as the last of these that any of them is.
const (
	textBody    bodyKind = iota // JSON or text, followed by a line feed
	xmlBody                     // XML without MARC in it, treated as text
	binaryBody                  // joined exactly
	marcXMLBody                 // gives its records to one collection
)

func (k bodyKind) String() string {
	return [...]string{"JSON or text", "XML", "binary", "MARCXML"}[k]
}

// writeRaw joins the successful bodies. An error that is dropped here comes
// back from the next Write, or from Flush.
func writeRaw(w *bufio.Writer, res *results) error {
	bodies, err := res.bodies()
	if err != nil {
		return err
	}
	kind, err := res.commonKind(bodies)
	if err != nil {
		return err
	}
	if name := strings.ToLower(res.exportName); kind != binaryBody && (strings.HasSuffix(name, ".mrc") || strings.HasSuffix(name, ".marc")) {
		return fmt.Errorf(`%s is a name for binary MARC, but the bodies are %v. Name another file, or fetch them with headers = { Accept = "application/marc" }`,
			res.exportName, kind)
	}
	if kind == marcXMLBody {
		_, _ = w.WriteString(collectionStart)
	}
	for _, s := range bodies {
		rec, err := res.read(s, record.Everything)
		if err != nil {
			return err
		}
		body := rec.Body
		if kind == marcXMLBody {
			if body, _, err = marcRecords(&rec); err != nil {
				return res.damaged(s, err)
			}
		}
		if _, err := w.Write(body); err != nil {
			return err
		}
		if kind < binaryBody && !bytes.HasSuffix(body, []byte("\n")) {
			_ = w.WriteByte('\n')
		}
	}
	if kind == marcXMLBody {
		_, _ = w.WriteString(collectionEnd)
	}
	return nil
}

// commonKind checks that the bodies can make one file, and says of which kind.
func (r *results) commonKind(bodies []span) (bodyKind, error) {
	var (
		common bodyKind
		count  [marcXMLBody + 1]int
		first  [marcXMLBody + 1]span
	)
	for _, s := range bodies {
		rec, err := r.read(s, record.Everything)
		if err != nil {
			return 0, err
		}
		kind, err := kindOf(&rec)
		if err != nil {
			return 0, r.damaged(s, err)
		}
		if count[kind]++; count[kind] == 1 {
			first[kind] = s
		}
		common = max(common, kind)
	}
	for kind := range common {
		switch {
		case count[kind] == 0 || common == xmlBody:
		case kind == xmlBody && common == marcXMLBody: // such as a search without hits
			r.warnf("left out %s with no MARC record, first on line %d",
				plural(count[kind], "XML answer"), r.lineAt(first[kind].offset))
		default:
			return 0, fmt.Errorf("%s holds bodies that cannot make one file: %v on line %d, and %v on line %d. Delete the lines that do not belong",
				r.file.Name(), common, r.lineAt(first[common].offset), kind, r.lineAt(first[kind].offset))
		}
	}
	return common, nil
}

// marcLeader starts a binary MARC record, which is valid UTF-8 more often than
// not, and so is stored as text when the server did not name its type.
var marcLeader = regexp.MustCompile(`^\d{5}[^\x1e]{19}\d*\x1e`)

func kindOf(rec *record.Record) (bodyKind, error) {
	if rec.BodyForm == record.JSONBody {
		return textBody, nil
	}
	if marcLeader.Match(rec.Body) {
		return binaryBody, nil
	}
	if startsLikeXML(rec.Body) {
		switch _, found, err := marcRecords(rec); {
		case found:
			return marcXMLBody, err
		case err == nil:
			return xmlBody, nil
		}
		return textBody, nil // HTML, most likely
	}
	contentType := strings.ToLower(rec.Header.Get("Content-Type"))
	if rec.BodyForm == record.TextBody || strings.HasPrefix(contentType, "text/") || strings.Contains(contentType, "json") {
		return textBody, nil
	}
	return binaryBody, nil
}
