package datafile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// fold reduces a name to lower-case letters and digits without accents, so
// that "Adj. Close**", "adj_close" and "<ADJCLOSE>" are one.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKD.String(name))
}

// vocabulary is a list of folded names.
type vocabulary []string

func words(list string) vocabulary {
	v := strings.Fields(list)
	for i := range v {
		v[i] = fold(v[i])
	}
	return v
}

// has reports whether name is in v, leaving aside a unit in brackets.
func (v vocabulary) has(name string) bool {
	if i := strings.IndexAny(name, "(["); i > 0 {
		name = name[:i]
	}
	return slices.Contains(v, fold(name))
}

// hasPartOf also accepts names with a ticker or a unit, such as "GSPC.Close"
// and "Close EUR", but not those that another word turns into something else.
func (v vocabulary) hasPartOf(name string) bool {
	parts := nameParts(name)
	if slices.ContainsFunc(parts, qualifiers.has) {
		return false
	}
	for i, part := range parts {
		if v.has(part) || i > 0 && v.has(parts[i-1]+part) {
			return true
		}
	}
	return false
}

var (
	adjustedNames = words("adjclose adjustedclose closeadj closeadjusted adjusted adjclosingprice adjustedclosingprice adjprice adjustedprice")
	closeNames    = words("close closelast closing closeprice closingprice schluss schlusskurs clôture cierre chiusura fechamento slotkoers zamknięcie закрытие 終値 收盘 收盘价 종가")
	priceNames    = words("price last lastprice pxlast settle settlement prc nav kurs preis zuletzt letzter cours dernier prix precio último prezzo preço koers цена")
	returnNames   = words("return returns ret logreturn logreturns logret rendite rendement y")
	countNames    = words("count counts pop population abundance cases individuals anzahl y")
	volumeNames   = words("volume vol volumen turnover")
	qualifiers    = words("prev previous change chg pct percent diff log lag return returns time date open high low bid ask volume")

	dateNames    = words("date dates datetime timestamp tradedate observationdate datum fecha data dato дата 日付 日期 날짜 unix epoch")
	yearNames    = words("year yr isoyear epiyear mmwryear jahr année año anno ano jaar")
	quarterNames = words("quarter qtr quartal trimestre kwartaal")
	weekNames    = words("week weeks wk epiweek isoweek mmwrweek weekno weeknumber weekofyear woche kw semaine semana settimana")
	monthNames   = words("month mon monat mois mes mese maand")
	dayNames     = words("day days doy yday dayofyear tag jour día giorno dag")
	stepNames    = words("time times t period biweek step generation hour zeit")
	indexNames   = words("index idx id row rownames unnamed0 obs no nr")
	groupNames   = words("ticker symbol tic permno isin stock species site series")
	totalNames   = words("total totals grandtotal subtotal sum average mean median min max summe gesamt mittelwert moyenne")
)

// quote shows a piece of the user's file safely and briefly.
func quote(s string) string {
	const most = 60
	if runes := []rune(s[:min(len(s), 4*most+4)]); len(runes) > most {
		s = string(runes[:most]) + "…"
	}
	return strconv.Quote(s)
}

// quoteAll lists the first few names.
func quoteAll(names []string) string {
	const most = 12
	var shown []string
	for _, name := range names[:min(len(names), most)] {
		shown = append(shown, quote(name))
	}
	if len(names) > most {
		shown = append(shown, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(shown, ", ")
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
