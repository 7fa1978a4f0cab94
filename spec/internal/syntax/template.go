package syntax

import (
	"bytes"
	"slices"
	"unicode/utf8"
)

// The parser joins the literal pieces of a template one at a time, which takes
// quadratic time. This many copied bytes allow some 7,000 lines of ordinary text.
const maxCopied = 2_000_000_000

// heredoc opens a heredoc, if one starts here.
func (s *scanner) heredoc() bool {
	if !s.at("<<") {
		return false
	}
	start := s.pos + len("<<")
	if s.at("<<-") {
		start++
	}
	marker := s.word(start)
	if len(marker) == 0 {
		return false
	}
	end := start + len(marker)
	after := bytes.TrimLeft(s.src[end:], " \t")
	blanks := s.src[end : len(s.src)-len(after)]
	if !bytes.HasPrefix(bytes.TrimPrefix(after, []byte{'\r'}), []byte{'\n'}) {
		if len(blanks) > 0 {
			s.stop(textAfterHeredoc, s.pos)
		}
		return s.stopped
	}
	// Editors leave blanks after the marker, and HCL refuses them. Moved before it, they shift no later offset.
	marker = bytes.Clone(marker)
	copy(s.rest(), slices.Concat(blanks, s.src[s.pos:end]))
	s.push(frame{context: inHeredoc, marker: marker}, s.lineEnd()+1-s.pos)
	return true
}

// templateToken passes one token of a string, heredoc or template file.
func (s *scanner) templateToken() {
	switch f := s.top(); {
	case s.at("${") || s.at("%{"):
		f.pieces++
		s.push(frame{context: inSequence, closer: '}'}, 2)
		s.accept("~")
	case f.context == inQuotes && s.accept(`"`):
		s.pop()
	case f.context == inQuotes && (s.at("\n") || s.at("\r")):
		s.endOfLineInQuotes()
	case f.context == inHeredoc && s.atMarker():
		s.pos = s.lineEnd()
		s.pop()
	default:
		s.literal()
	}
}

func (s *scanner) atMarker() bool {
	return s.src[s.pos-1] == '\n' && bytes.Equal(bytes.TrimSpace(s.src[s.pos:s.lineEnd()]), s.top().marker)
}

// endOfLineInQuotes ends the scan: from here on strings would pass for code and
// code for strings, and every error about them would mislead.
func (s *scanner) endOfLineInQuotes() {
	start := s.top().start
	if i := bytes.LastIndexAny(s.src[start:s.pos], "“”"); i >= 0 {
		s.stop(curlyQuote, start+i)
	}
	s.stop(unclosedString, start)
}

// literal passes one piece of text. The lexer cuts at each "$", "%" and line.
func (s *scanner) literal() {
	f := s.top()
	switch {
	case s.accept("$${") || s.accept("%%{") || s.accept("$") || s.accept("%"):
	case f.context == inQuotes:
		s.quotedText()
	default:
		if i := bytes.IndexAny(s.rest(), "$%\n"); i < 0 {
			s.pos = len(s.src)
		} else {
			s.pos += i
			s.accept("\n")
		}
	}
	const pieceSize = 16
	f.pieces++
	s.copied += int64(s.pos - f.start + pieceSize*f.pieces)
	if s.copied > maxCopied {
		s.stop(textTooLong, f.start)
	}
}

func (s *scanner) quotedText() {
	for s.pos < len(s.src) {
		switch s.src[s.pos] {
		case '"', '$', '%', '\n', '\r':
			return
		case '\\':
			s.spend(1) // each may cost the parser a diagnostic
			s.pos++
			if r, size := utf8.DecodeRune(s.rest()); r != '\n' && r != '\r' {
				s.pos += size
			}
		default:
			s.pos++
		}
	}
}
