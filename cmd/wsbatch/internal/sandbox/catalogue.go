package sandbox

import (
	"fmt"
	"hash/fnv"
	"strconv"
	"strings"
)

// An oclcNumber is decimal digits without leading zeros. Everything known about
// a record is computed from it, and its ending picks the special cases.
type oclcNumber string

// maxNumberDigits is twice the length of today's numbers.
const maxNumberDigits = 20

func parseNumber(text string) (oclcNumber, bool) {
	text = strings.TrimLeft(text, "0")
	return oclcNumber(text), isDigits(text) && len(text) <= maxNumberDigits
}

func isDigits(text string) bool {
	return text != "" && strings.Trim(text, "0123456789") == ""
}

// current returns the number that the record has now, and whether there is a
// record: one ending in 404 is unknown, and 301 was merged into 302.
func (n oclcNumber) current() (oclcNumber, bool) {
	if stem, merged := strings.CutSuffix(string(n), "301"); merged {
		return oclcNumber(stem + "302"), true
	}
	return n, !strings.HasSuffix(string(n), "404")
}

// lastDigits returns the value of the last count digits of a string of digits.
func lastDigits[S ~string](digits S, count int) int {
	value, _ := strconv.Atoi(string(digits[max(0, len(digits)-count):]))
	return value
}

// Accents are decomposed, as in real catalogue records. All of these can also
// be written in ISO-8859-1.
var (
	titleOpenings = []string{
		"A field guide to", "An atlas of", "A short history of", "Essays on", "Notes & queries on",
		"The economics of", "Maps, charts and plans of", "A re\u0301sume\u0301 of",
	}
	titleSubjects = []string{
		"the lighthouses of Que\u0301bec", "the trams of Zu\u0308rich", "the gardens of Co\u0301rdoba",
		"the markets of Sa\u0303o Paulo", "the harbours of Malmo\u0308", "the clocks of Besanc\u0327on",
		"the bridges of Gene\u0300ve", "the \"salt roads\" of Lu\u0308neburg", "the ferries of A Corun\u0303a",
	}
	publishers = []string{"Sandbox Press", "Example University Press", "E\u0301ditions du Bac a\u0300 Sable"}
)

// A book is the made-up description of a record.
type book struct {
	number                       oclcNumber
	title, publisher, year, isbn string
}

func (n oclcNumber) book() book {
	h := hash(string(n))
	return book{
		number:    n,
		title:     titleOpenings[h%len(titleOpenings)] + " " + titleSubjects[h/100%len(titleSubjects)],
		publisher: publishers[h/10_000%len(publishers)],
		year:      strconv.Itoa(1975 + h/100_000%50),
		isbn:      n.isbn(),
	}
}

// isbn undoes numbersForISBN, so that a chain from ISBN to MARC ends where it began.
func (n oclcNumber) isbn() string {
	digits := fmt.Sprintf("978%09d", lastDigits(n[:len(n)-1], 9))
	sum := 0
	for i, digit := range digits {
		sum += int(digit-'0') * (1 + i%2*2)
	}
	return digits + strconv.Itoa((10-sum%10)%10)
}

// derivedNumber makes up an ordinary record's number: its last digit, 3, is in
// none of the special endings.
func derivedNumber(seed string, index int) oclcNumber {
	return oclcNumber(fmt.Sprintf("%d3", 1_000_000+hash(seed)%9_000_000+index))
}

// hash is the same on every run and every machine.
func hash(text string) int {
	h := fnv.New32a()
	h.Write([]byte(text))
	return int(h.Sum32() >> 1)
}
