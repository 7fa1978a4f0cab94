package console

import (
	"io"
	"strings"
	"testing"
)

func same(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTextIsMadeHarmless(t *testing.T) {
	const hostile = "a\x1b[2J\a\r\u009b\u202e\x9b\tb\né"
	same(t, Clean(hostile), "a␛[2J␇␍���\tb\né")
	same(t, Line(hostile), "a␛[2J␇␍��� b␊é")

	var out strings.Builder
	w := Cleaning(&out)
	for i := range len(hostile) { // a character may be split between writes
		_, _ = io.WriteString(w, hostile[i:i+1])
	}
	w.Close()
	same(t, out.String(), "a␛[2J␇���\tb\né")
}

func TestNoEscapesOffATerminal(t *testing.T) {
	var out strings.Builder
	c := New(&out)
	c.SetStatus([]string{"bar"})
	c.Printf("Error: %s", "\x1b")
	same(t, out.String(), "Error: ␛\n")
}

func TestStatusStaysBelowOtherOutput(t *testing.T) {
	var out strings.Builder
	columns := 7
	c := &Console{w: &out, colour: true, size: func() (int, int) { return columns, 3 }}
	c.SetStatus([]string{"一二三四", "two", "no room"})
	same(t, out.String(), "一二三\ntwo\n")

	out.Reset()
	columns = 4 // the first line now takes two rows
	c.Printf("Warning: x")
	same(t, out.String(), "\r\x1b[3A\x1b[J\x1b[1;33mWarning\x1b[0m: x\n一\ntwo\n")

	out.Reset()
	c.SetStatus(nil)
	same(t, out.String(), "\r\x1b[2A\x1b[J")
}
