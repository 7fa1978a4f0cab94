package export

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"

	"github.com/wsbatch/wsbatch/runner/internal/record"
)

// A storedBody is a line that holds a body, and the request that it answers.
type storedBody struct {
	span
	request digest
}

// bodies returns the lines that hold the successful bodies, each request once.
func (r *results) bodies() ([]span, error) {
	spare, err := r.spareBodies()
	if err != nil {
		return nil, err
	}
	var bodies []span
	refusals := 0
	seen := map[digest]bool{}    // by request
	hasBody := map[digest]bool{} // by answer
	for _, e := range r.entries {
		if !e.ok {
			continue
		}
		rec, err := r.read(e.span, record.Everything)
		if err != nil {
			return nil, err
		}
		if rec.Status >= http.StatusMultipleChoices { // expected, such as a 404, but no record
			refusals++
			continue
		}
		answer := answerOf(&rec)
		found := spare[answer]
		if len(rec.Body) > 0 {
			found = []storedBody{{e.span, requestOf(&rec)}}
		}
		hasBody[answer] = hasBody[answer] || len(found) > 0
		for _, body := range found {
			if !seen[body.request] {
				seen[body.request] = true
				bodies = append(bodies, body.span)
			}
		}
	}

	if len(bodies) == 0 {
		return nil, fmt.Errorf("%s has no successful result with a stored body to export. "+
			"Bodies are kept unless the job sets store_body = false", r.file.Name())
	}
	if refusals > 0 {
		r.warnf("left out %s whose status was not 2xx", plural(refusals, "result"))
	}
	missing := 0
	for _, has := range hasBody {
		if !has {
			missing++
		}
	}
	if missing > 0 {
		r.warnf("left out %s whose body was empty, or not kept (store_body = false)", plural(missing, "successful answer"))
	}
	return bodies, nil
}

// spareBodies finds, by answer, the bodies on lines that failed or were
// replaced. A batch's body is on its first line whatever became of that row,
// and the rows that succeeded still need it.
func (r *results) spareBodies() (map[digest][]storedBody, error) {
	lines := slices.Clone(r.replaced)
	for _, e := range r.entries {
		if !e.ok {
			lines = append(lines, e.span)
		}
	}
	slices.SortFunc(lines, func(a, b span) int { return cmp.Compare(a.offset, b.offset) })

	spare := map[digest][]storedBody{}
	for _, s := range lines {
		rec, err := r.read(s, record.Everything)
		if err != nil {
			return nil, err
		}
		if len(rec.Body) > 0 {
			answer := answerOf(&rec)
			spare[answer] = append(spare[answer], storedBody{s, requestOf(&rec)})
		}
	}
	return spare, nil
}

// answerOf is the same for the lines that one answer gave rise to.
func answerOf(rec *record.Record) digest {
	return digestOf(struct {
		url     string
		started int64
		status  int
	}{rec.URL, rec.StartedAt.UnixMilli(), rec.Status})
}

// requestOf is the same for lines that asked the same thing. The URL tells that
// only for a GET: a POST search has its question in the body.
func requestOf(rec *record.Record) digest {
	request := struct {
		url         string
		fingerprint uint64
		page        int
	}{url: rec.URL}
	if rec.Method != http.MethodGet {
		request.fingerprint, request.page = rec.Fingerprint, rec.Page
	}
	return digestOf(request)
}
