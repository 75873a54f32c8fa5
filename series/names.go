package series

import (
	"slices"
	"strings"
	"unicode"

	"github.com/nearlike/nearlike/internal/files/dates"
	"github.com/nearlike/nearlike/internal/files/words"
)

var (
	adjustedNames = words.List("adjclose adjustedclose closeadj closeadjusted adjusted adjclosingprice adjustedclosingprice adjprice adjustedprice")
	closeNames    = words.List("close closelast closing closeprice closingprice schluss schlusskurs clôture cierre chiusura fechamento slotkoers zamknięcie закрытие 終値 收盘 收盘价 종가")
	priceNames    = words.List("price last lastprice pxlast settle settlement prc nav kurs preis zuletzt letzter cours dernier prix precio último prezzo preço koers цена")
	returnNames   = words.List("return returns ret logreturn logreturns logret rendite rendement y")
	countNames    = words.List("count counts pop population abundance cases individuals anzahl y")
	valueNames    = slices.Concat(adjustedNames, closeNames, priceNames, returnNames, countNames)
	volumeNames   = words.List("volume vol volumen turnover")
	qualifiers    = words.List("prev previous change chg pct percent diff log lag return returns time date open high low bid ask volume")

	yearNames    = words.List("year yr isoyear epiyear mmwryear jahr année año anno ano jaar")
	quarterNames = words.List("quarter qtr quartal trimestre kwartaal")
	monthNames   = words.List("month mon monat mois mes mese maand")
	dayNames     = words.List("day days doy yday dayofyear tag jour día giorno dag")
	stepNames    = words.List("time times t period biweek step generation hour zeit")
	groupNames   = words.List("ticker symbol tic permno isin stock species site series")
)

func nameParts(name string) []string {
	return strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) })
}

// hasPart also finds names in v that have a ticker or a unit, such as "GSPC.Close"
// and "Close EUR", but not those that another word turns into something else.
func hasPart(v words.Vocabulary, name string) bool {
	parts := nameParts(name)
	for i, part := range parts {
		if v.Has(part) || i > 0 && v.Has(parts[i-1]+part) {
			return !slices.ContainsFunc(parts, qualifiers.Has)
		}
	}
	return false
}

var timeNames = slices.Concat(yearNames, quarterNames, monthNames, dates.WeekNames, dayNames, stepNames)
