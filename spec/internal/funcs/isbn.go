package funcs

import (
	"errors"
	"strings"
	"unicode"
)

var (
	errISBNLength = errors.New("expected 10 or 13 digits")
	errISBNCheck  = errors.New("its check digit is wrong, so a digit is mistyped or missing")
)

// isbn returns the 10 or 13 characters of the ISBN that s starts with.
func isbn(s string) (string, error) {
	s = cutPrefixFold(s, "ISBN-13:", "ISBN-10:", "ISBN-13 ", "ISBN-10 ", "ISBN13:", "ISBN10:", "ISBN13 ", "ISBN10 ",
		"ISBN 13:", "ISBN 10:", "ISBN:", "ISBN")
	id, rest := cutISBN(s)
	if err := checkQualifier(s[:len(s)-len(rest)], rest); err != nil {
		return "", err
	}
	// Only a bare number can have lost zeros in a spreadsheet. One in eleven
	// passes the check by chance, so no more than three are restored.
	if len(id) >= 7 && len(id) < 10 && id == s && isDigits(id) && id[0] != '0' {
		if padded := strings.Repeat("0", 10-len(id)) + id; validISBN10(padded) {
			return padded, nil
		}
	}
	switch {
	case id == "0000000000":
		return "", errors.New("it is all zeros")
	case len(id) == 10 && !validISBN10(id):
		return "", errISBNCheck
	case len(id) == 10:
		return id, nil
	case len(id) != 13 || !isDigits(id):
		return "", errISBNLength
	case !hasBookPrefix(id):
		return "", errors.New("one of 13 digits starts with 978 or 979")
	case strings.HasSuffix(id, "0000000"):
		// This is 9.78031E+12 written out again, and one in ten passes the check.
		return "", errRuined
	case !validISBN13(id):
		return "", errISBNCheck
	}
	return id, nil
}

// cutISBN gathers the leading digits of s, and a final X, across separators.
func cutISBN(s string) (id, rest string) {
	var digits []byte
	end := 0
	for i, r := range s {
		switch {
		case '0' <= r && r <= '9':
			digits, end = append(digits, byte(r)), i+1
		case (r == 'x' || r == 'X') && len(digits) == 9:
			return string(digits) + "X", s[i+1:]
		case isBlank(r) && isComplete(string(digits)), !isBlank(r) && !unicode.Is(unicode.Pd, r):
			return string(digits), s[end:]
		}
	}
	return string(digits), s[end:]
}

// isComplete reports whether a space after these digits ends the ISBN, as in
// "0306406152 2nd ed.", or only a group, as in "978 0 306 406 157".
func isComplete(digits string) bool {
	return len(digits) == 13 || len(digits) == 10 && !hasBookPrefix(digits)
}

func hasBookPrefix(id string) bool {
	return strings.HasPrefix(id, "978") || strings.HasPrefix(id, "979")
}

// checkQualifier accepts what catalogues put after an ISBN, such as "(pbk.)" or
// ": $12.95", but not a second ISBN: taking the first would silently drop it.
func checkQualifier(number, rest string) error {
	if number == "" || rest != "" && unicode.IsDigit(rune(rest[0])) {
		return errISBNLength
	}
	for rest != "" {
		i := strings.IndexAny(rest, "0123456789")
		if i < 0 {
			break
		}
		var id string
		if id, rest = cutISBN(rest[i:]); len(id) >= 10 {
			return errors.New("the cell holds more than one; give each its own row")
		}
	}
	return nil
}

func validISBN10(id string) bool {
	sum := 0
	for i, r := range id {
		digit := int(r - '0')
		if r == 'X' {
			digit = 10
		}
		sum += (10 - i) * digit
	}
	return sum%11 == 0
}

func validISBN13(id string) bool {
	sum := 0
	for i, r := range id {
		sum += (1 + i%2*2) * int(r-'0')
	}
	return sum%10 == 0
}
