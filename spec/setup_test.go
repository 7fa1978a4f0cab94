package spec

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"
)

// files are the contents of a plan's folder, by name.
type files map[string]string

func (f files) write(t testing.TB) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range f {
		path := filepath.Join(dir, name)
		must(t, os.MkdirAll(filepath.Dir(path), 0o700))
		must(t, os.WriteFile(path, []byte(content), 0o600))
	}
	return dir
}

func (f files) load(t testing.TB) *Plan {
	t.Helper()
	plan, err := Load(f.write(t), Options{})
	must(t, err)
	return plan
}

const openCredential = "credential \"none\" \"open\" {}\n"

// jobBlock gives a job on the open credential, with a url unless the body has one.
func jobBlock(name, body string) string {
	if !strings.Contains(body, "url =") {
		body += "\nurl = \"https://example.org/list\""
	}
	return fmt.Sprintf("job %q {\ncredential = credential.open\n%s\n}\n", name, body)
}

func oneJob(t testing.TB, body string) *Job {
	t.Helper()
	return files{"main.hcl": openCredential + jobBlock("j", body)}.load(t).Jobs[0]
}

// overRows gives a plan whose job goes through a CSV file.
func overRows(csv, body string) files {
	return files{
		"rows.csv": csv,
		"main.hcl": openCredential + "input \"rows\" {\npath = \"rows.csv\"\nheader = true\n}\n" + jobBlock("j", "for_each = input.rows\n"+body),
	}
}

func itemsOf(t testing.TB, j *Job) []*Item {
	t.Helper()
	var items []*Item
	for item, err := range j.Items() {
		must(t, err)
		items = append(items, item)
	}
	return items
}

func callsOf(t testing.TB, j *Job) []*Call {
	t.Helper()
	return slices.Collect(j.Calls(slices.Values(itemsOf(t, j))))
}

func listingOf(t testing.TB, p *Plan) string {
	t.Helper()
	var text bytes.Buffer
	_, err := p.Survey(&text)
	must(t, err)
	return text.String()
}

// answer gives a 200. Headers are names and values in turn.
func answer(body string, headers ...string) *Response {
	r := &Response{URL: "https://example.org/list", Status: http.StatusOK, Header: http.Header{}, Body: []byte(body)}
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Add(pair[0], pair[1])
	}
	return r
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func same[T any](t testing.TB, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got)\n%s", diff)
	}
}

func wantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want one with %q", err, part)
		}
	}
}

func crlf(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") }

func wide(order binary.AppendByteOrder, text string) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

// savedForms are the ways in which editors, shells and checkouts save text.
var savedForms = map[string]func(string) string{
	"as it is":          func(s string) string { return s },
	"CRLF":              crlf,
	"byte-order mark":   func(s string) string { return "\ufeff" + s },
	"UTF-16LE and CRLF": func(s string) string { return wide(binary.LittleEndian, "\ufeff"+crlf(s)) },
	"UTF-16BE":          func(s string) string { return wide(binary.BigEndian, "\ufeff"+s) },
	"UTF-16, unmarked":  func(s string) string { return wide(binary.LittleEndian, s) },
}
