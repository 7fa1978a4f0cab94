package export

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/wsbatch/wsbatch/runner/internal/record"
)

// shortestLine is a size that no result is under.
const shortestLine = 40

// results is one job of a results file.
type results struct {
	file       *os.File
	job        string
	exportName string
	warn       func(string)

	entries  []entry // the lines that stand, in the order of the export
	replaced []span  // the lines that a later one replaced
	paths    []byte  // the entries' chain paths, end to end
	buf      []byte
}

// A span is where a line is in the file.
type span struct {
	offset int64
	length int
}

// index checks the whole file, settles on a job, and puts its lines in order.
func (r *results) index() error {
	info, err := r.file.Stat()
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a file. Name a results file, such as results/<start time>.jsonl", r.file.Name())
	}
	// A run may still be appending, so all passes stop at the size seen now.
	size := info.Size()
	// Growing the index as it fills would double the peak memory.
	r.entries = make([]entry, 0, min(r.lineAt(size), size/shortestLine))

	named := r.job != ""
	jobs := chains{}
	var rehearsal bool
	end, err := record.Scan(io.NewSectionReader(r.file, 0, size), r.file.Name(), record.Outcome, func(line *record.Line) error {
		if !named && len(jobs) == 0 {
			r.job = line.Record.Job
		}
		if jobs.add(&line.Record); line.Record.Job == r.job {
			rehearsal = rehearsal || line.Record.Sandbox
			r.add(line)
		}
		return nil
	})
	switch {
	case err != nil:
		return err
	case len(jobs) == 0:
		r.warnf("%s holds no results", r.file.Name())
	case jobs[r.job] == nil:
		return fmt.Errorf("%s has no results for job %q. Its jobs are: %s", r.file.Name(), r.job, list(jobs))
	case !named && len(jobs) > 1:
		return fmt.Errorf("%s holds several jobs. Choose one with --job: %s", r.file.Name(), list(jobs))
	}
	if rehearsal {
		r.warnf("these results are from a rehearsal, so the answers are made up")
	}
	if first, rows := jobs.dropped(r.job); rows > 0 {
		r.warnf("%s of the input never reached job %q, and will be missing; --job %s shows every row", plural(rows, "row"), r.job, first)
	}
	if end.Torn {
		r.warnf("the last line of %s is incomplete and was skipped: the run is still going, or was cut off", r.file.Name())
	}

	r.dropReplaced()
	r.sort()
	unfinished := 0
	for pages := range r.items() {
		if pages[len(pages)-1].more {
			unfinished++
		}
	}
	if unfinished > 0 {
		r.warnf("the later pages of %s are not fetched yet; wsbatch apply --resume continues the run", plural(unfinished, "item"))
	}
	return nil
}

// lineAt returns the number of the line that holds offset. An error in reading
// is left for the passes that depend on the content to report.
func (r *results) lineAt(offset int64) int64 {
	before := io.NewSectionReader(r.file, 0, offset)
	buf := make([]byte, 128<<10)
	for line := int64(1); ; {
		n, err := before.Read(buf)
		line += int64(bytes.Count(buf[:n], []byte{'\n'}))
		if err != nil {
			return line
		}
	}
}

// read returns the record at s, whose slices are valid until the next read.
func (r *results) read(s span, d record.Detail) (record.Record, error) {
	r.buf = slices.Grow(r.buf[:0], s.length)[:s.length]
	_, err := r.file.ReadAt(r.buf, s.offset)
	if errors.Is(err, io.EOF) {
		err = fmt.Errorf("%s was cut short during the export. Export it again", r.file.Name())
	}
	if err != nil {
		return record.Record{}, err
	}
	rec, err := record.Parse(r.buf, d)
	if err != nil {
		return rec, r.damaged(s, err)
	}
	return rec, nil
}

// damaged reports a line that the index accepted and that proved unusable.
func (r *results) damaged(s span, cause error) error {
	return fmt.Errorf("%s line %d cannot be exported: %w. Delete that line; every other result is kept",
		r.file.Name(), r.lineAt(s.offset), cause)
}

func (r *results) warnf(format string, args ...any) {
	if r.warn != nil {
		r.warn(fmt.Sprintf(format, args...))
	}
}

func list(jobs chains) string {
	names := slices.Sorted(maps.Keys(jobs))
	for i, name := range names {
		names[i] = strconv.Quote(name)
	}
	return strings.Join(names, ", ")
}
