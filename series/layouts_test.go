package series

import (
	"slices"
	"strings"
	"testing"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/warning"
)

// layout is a file, with "¶" for each line end, and its right reading.
type layout struct {
	name, text string
	options    Options
	want       []float64
	dates      string       // the first and the last
	says       string       // part of a note
	warns      warning.Code // of a warning; if empty, there must be none
}

func (l layout) file() string { return strings.ReplaceAll(l.text, "¶", "\n") }

var (
	counts   = Options{Counts: true}
	prices   = Options{Prices: true}
	oneToSix = []float64{1.5, -2.25, 6}
)

const monthly = ",y¶200111,1.5¶200112,-2.25¶200201,6"

var layouts = []layout{
	{name: "bare column", text: "1.5¶-2.25¶6", want: oneToSix},
	{name: "simulate's output", text: "y¶1.5¶-2.25e0¶6¶", want: oneToSix},
	{name: "three decimals", text: "y¶1.234¶0.125¶2.500", want: []float64{1.234, 0.125, 2.5}},
	{name: "column that counts up", text: "1¶2¶3", want: []float64{1, 2, 3}},
	{name: "bare decimal commas", text: "y¶1,5¶-2,25¶6", want: oneToSix, says: "decimal comma"},
	{name: "bare decimal commas, no header", text: "1,5¶2,05¶6,1", want: []float64{1.5, 2.05, 6.1}},
	{name: "bare decimal commas by flag", text: "1,5¶7,25¶6,1", options: Options{Decimal: "comma"}, want: []float64{1.5, 7.25, 6.1}},
	{name: "bare thousands", text: "y¶1,234.5¶987.25¶-1,001", want: []float64{1234.5, 987.25, -1001}},
	{name: "bare spaced thousands", text: "Mean flow¶1 234,5¶987,25¶2 001,5", want: []float64{1234.5, 987.25, 2001.5}},
	{name: "bare currency codes", text: "y¶USD 1.5¶USD -2.25¶USD 6", want: oneToSix},
	{name: "comma in a lone heading", text: "Flow, m3¶1,5¶2,05¶6,1", want: []float64{1.5, 2.05, 6.1}},
	{name: "two integer columns", text: "day,n¶1,948¶2,942¶3,911", options: counts, want: []float64{948, 942, 911}},
	{name: "index and counts, no header", text: "1,948¶2,942¶3,911¶4,858¶5,801", options: counts, want: []float64{948, 942, 911, 858, 801}},
	{name: "spaced index and counts", text: "t n¶1 948¶2 942¶3 911¶4 858¶5 801", options: counts, want: []float64{948, 942, 911, 858, 801}},
	{name: "counts with thousands", text: "year;n¶1990;1.234¶1991;987¶1992;2.001", options: counts, want: []float64{1234, 987, 2001}, warns: warning.SuspectValue},
	{name: "the only counts", text: "rain,birds¶1.5,4¶0.2,9¶3.5,2", options: counts, want: []float64{4, 9, 2}},
	{name: "years newest first", text: "year,birds¶1992,4¶1991,9¶1990,2", options: counts, want: []float64{2, 9, 4}, says: "reversed"},
	{name: "years out of order", text: "year,birds¶1991,9¶1992,4¶1990,2", options: counts, want: []float64{2, 9, 4}, warns: warning.RowOrder},
	{name: "small years out of order", text: "year,birds¶2,9¶3,4¶1,2", options: counts, want: []float64{2, 9, 4}, warns: warning.RowOrder},
	{name: "steps that repeat", text: "step,birds¶2,2¶1,9¶2,4", options: counts, want: []float64{2, 9, 4}, warns: warning.MixedSeries},
	{name: "weeks over New Year", text: "week,birds¶51,2¶52,9¶1,4", options: counts, want: []float64{2, 9, 4}, warns: warning.RowOrder},
	{name: "months as labels", text: "Month,x¶Jan,1.5¶Feb,2.5¶Mar,1.1", want: []float64{1.5, 2.5, 1.1}},
	{name: "times newest first", text: "time,x¶10:02,6¶10:01,-2.25¶10:00,1.5", want: oneToSix},
	{name: "unheaded day numbers", text: ",x¶43836,1.5¶43833,-2.25¶43832,6", want: oneToSix, warns: warning.RowOrder},
	{name: "numbers under the header", text: "Date,y¶xx,9¶2020-01-02,1.5¶2020-01-03,-2.25¶2020-01-06,6", want: oneToSix, warns: warning.SkippedRows},
	{name: "series side by side", text: "Date,a,Date,b¶2020-01-02,9,2021-01-06,6¶2020-01-03,8,2021-01-05,-2.25¶2020-01-06,3,2021-01-04,1.5", options: Options{Column: "b"}, want: oneToSix},
	{name: "mark from another column", text: "y;w¶1.234;1,5¶2.345;2,5", want: []float64{1234, 2345}},
	{name: "R write.csv", text: `"","x"¶"1",1.5¶"2",-2.25¶"3",6`, want: oneToSix},
	{name: "R write.csv2", text: `"";"x"¶"1";1,5¶"2";-2,25¶"3";6`, want: oneToSix},
	{name: "R write.table", text: `"x"¶"1" 1.5¶"2" -2.25¶"3" 6`, want: oneToSix, says: `"x"`},
	{name: "R write.table with dates", text: `"Open" "y"¶"2020-01-02" 9 1.5¶"2020-01-03" 8 -2.25¶"2020-01-06" 3 6`, want: oneToSix},
	{name: "pandas index with gaps", text: ",x¶0,1.5¶3,-2.25¶4,6", want: oneToSix},
	{name: "pandas without names", text: ",0¶0,1.5¶1,-2.25¶2,6", want: oneToSix},
	{name: "pandas twice", text: ",Unnamed: 0,x¶0,0,1.5¶1,1,-2.25¶2,2,6", want: oneToSix},
	{name: "pandas dates without names", text: ",0¶2020-01-02,1.5¶2020-01-03,-2.25¶2020-01-06,6", want: oneToSix},
	{name: "pandas with neither index nor name", text: "0¶1.5¶-2.25¶6.5", want: []float64{0, 1.5, -2.25, 6.5}, warns: warning.SuspectValue},
	{name: "pandas lone missing", text: `x¶1.5¶""¶-2.25¶6`, want: oneToSix, says: "1 missing value", warns: warning.MissingValues},
	{name: "NumPy header", text: "# w y¶9.5 1.5¶2 -2.25¶3   6", want: oneToSix},
	{name: "number as a heading", text: "Date,7203¶2020-01-02,1.5¶2020-01-03,-2.25¶2020-01-06,6", want: oneToSix, says: `"7203"`},
	{name: "titles with numbers", text: "Report \"A¶Rows,3¶As of,2021-01-01¶¶Date,y¶,m¶2020-01-02,1.5¶,¶2020-01-03,-2.25¶# gap¶2020-01-06,6¶Source: me", want: oneToSix, says: `"y"`},
	{name: "total row", text: "Date,y¶2020-01-02,1.5¶2020-01-03,-2.25¶2020-01-06,6¶Total,5.25", want: oneToSix, warns: warning.SkippedRows},
	{name: "unlabelled total", text: "Date,y¶2020-01-02,1.5¶2020-01-03,-2.25¶2020-01-06,6¶,5.25", want: oneToSix, warns: warning.SkippedRows},
	{name: "total of a bare column", text: "1¶4¶2¶8¶5¶7¶1¶4¶2¶8¶42", options: counts, want: []float64{1, 4, 2, 8, 5, 7, 1, 4, 2, 8, 42}, warns: warning.SuspectValue},
	{name: "word before the first value", text: "y¶about 3¶1.5¶-2.25¶6", want: oneToSix, warns: warning.SkippedRows},
	{name: "joined files", text: "Date,y¶2020-01-02,1.5¶\ufeffDate,y¶2020-01-03,-2.25¶2020-01-06,6", want: oneToSix, says: "repeat"},
	{name: "remarks", text: "Date,y,Note¶2020-01-02,1.5,\"a,¶b\"¶2020-01-03,-2.25¶2020-01-06,6,5\" pipe", want: oneToSix},
	{name: "semicolons in remarks", text: "Date,y,Tags¶2020-01-02,1.5,1;2¶2020-01-03,-2.25,3;4¶2020-01-06,6,5;6", want: oneToSix},
	{name: "declared delimiter", text: "sep=:¶n:y¶1:1.5¶2:-2.25¶3:6", want: oneToSix},
	{name: "Markdown", text: "| Date | y |¶|---|---|¶| 2020-01-02 | 1.5 |¶| 2020-01-03 | -2.25 |¶| 2020-01-06 | 6 |", want: oneToSix, says: `"y"`},
	{name: "decorated numbers", text: "y¶$1.50¶(2.25)¶6 €¶−1¶-$2¶3-¶1'000.5¶1,23,456.5", want: []float64{1.5, -2.25, 6, -1, -2, -3, 1000.5, 123456.5}},
	{name: "percentages", text: "y¶1.5%¶-2.25 %¶6%", want: oneToSix, says: "percentages"},
	{name: "code for missing", text: "y¶1.5¶-999¶6", want: []float64{1.5, -999, 6}, warns: warning.SuspectValue},
	{name: "returns beside closes", text: "Date,Close,Return¶2020-01-02,9,1.5¶2020-01-03,8,-2.25¶2020-01-06,3,6", want: oneToSix},
	{name: "quantmod", text: "Index,X.Open,X.Close,X.Adjusted¶2020-01-02,1,2,3¶2020-01-03,4,5,7", want: []float64{3, 7}, warns: warning.LooksLikePrices},
	{name: "previous close", text: "Date,Prev Close,Close Price (EUR)¶2020-01-02,1,2¶2020-01-03,2,5", want: []float64{2, 5}, warns: warning.LooksLikePrices},
	{name: "column by position", text: "a,b¶9.5,1.5¶2,-2.25¶3,6", options: Options{Column: "2"}, want: oneToSix},
	{name: "column by two headers", text: "Price,Close,Close¶Ticker,A,B¶Date,,¶2020-01-02,9,1.5¶2020-01-03,8,-2.25¶2020-01-06,3,6", options: Options{Column: "close b"}, want: oneToSix},
	{name: "one of several tickers", text: "Date,Ticker,y¶2020-01-02,A,9¶2020-01-02,B,1.5¶2020-01-03,B,-2.25¶2020-01-06,B,6", options: Options{Where: "ticker=B"}, want: oneToSix},
	{name: "all but one ticker", text: "Ticker,y¶A,9¶B,1.5¶B,-2.25¶B,6", options: Options{Where: "Ticker!=A"}, want: oneToSix, says: "3 of 4 rows"},
	{name: "two conditions", text: "depth;kind;y¶0,5;1;1,5¶1,5;3.0;8¶1,5;3;-2,25¶2,5;3;9¶NA;3;9¶2;2;9¶2;1;6", options: Options{Where: "y!=8\ndepth <= 2\nkind=1,3"}, want: oneToSix},
	{name: "operators in a name", text: "<TICKER>,<Y>¶A,9¶B,1.5¶B,-2.25¶B,6", options: Options{Where: "<TICKER>=B"}, want: oneToSix},
	{name: "codes", text: "k,y¶07,9¶7,1.5¶7.0,-2.25¶9007199254740992,9¶9007199254740993,6", options: Options{Where: "k=7,9007199254740993", Column: "y"}, want: oneToSix},
	{name: "comma in a value", text: "who;y¶a;9¶a,b;1.5¶a,b;-2.25¶b;7¶a,b;6", options: Options{Where: "who=a,b"}, want: oneToSix},
	{name: "labels like comments", text: "run,y¶a,1.5¶#2,-2.25¶# 3,9¶#a,9¶d,6", want: oneToSix, says: "2 comment lines"},
	{name: "a row commented out", text: "Date,y¶2020-01-02,1.5¶#2020-01-03,9¶2020-01-06,-2.25¶2020-01-07,6", want: oneToSix, says: "1 comment line"},
	{name: "aligned with blanks", text: "t  w      y¶1  3    1.5¶2     -2.25¶3  7      6", want: oneToSix, says: "blank cells"},
	{name: "Fortran", text: "y¶1.5D+00¶-0.225d1¶6.0D0", want: oneToSix},
	{name: "trailing commas", text: "count,¶6,¶14,¶8,", options: counts, want: []float64{6, 14, 8}, says: `column "count".`},
	{name: "trailing commas under a bare name", text: "count¶6,¶14,¶8,", options: counts, want: []float64{6, 14, 8}, says: `column "count".`},
	{name: "spaced comment over tabs", text: "# year  hare lynx¶#-----¶1900\t5\t7¶1901\t3\t9¶1902\t8\t2", options: Options{Column: "lynx"}, want: []float64{7, 9, 2}},
	{name: "comment with commas over spaces", text: "# Columns: year, snowshoe hare, lynx¶1900 5 7¶1901 3 9¶1902 8 2", options: Options{Column: "snowshoe hare"}, want: []float64{5, 3, 8}},
	{name: "spaced header over commas", text: "year hare lynx¶1900,5,7¶1901,3,9¶1902,8,2", options: Options{Column: "lynx"}, want: []float64{7, 9, 2}},

	{name: "months, then years", text: monthly + "¶¶Annual: all¶,y¶2001,9¶2002,8", want: oneToSix, says: "several tables", dates: "2001-11-01 2002-01-01"},
	{name: "months, then years with no title", text: monthly + "¶¶,y¶2001,9¶2002,8¶¶Source: me", want: oneToSix, says: "line 6"},
	{name: "months, then years with no header", text: monthly + "¶¶2001,9¶2002,8", want: oneToSix, says: "several tables"},
	{name: "months, then years with no blank", text: monthly + "¶,y¶2001,9¶2002,8", want: oneToSix, says: "several tables"},
	{name: "the same months again", text: monthly + "¶¶Equal weights¶,y¶200111,9¶200112,8¶200201,7", want: oneToSix, says: "several tables"},
	{name: "later months of another series", text: monthly + "¶¶,z¶200202,9¶200203,8", want: oneToSix, says: "several tables"},
	{name: "later months after a blank", text: monthly + "¶¶,y¶200202,9¶200203,8", want: []float64{1.5, -2.25, 6, 9, 8}, says: "repeat"},
	{name: "a wider second table", text: "t,y¶1,1.5¶2,-2.25¶3,6¶a,b,c¶1,2,3¶4,5,6¶7,8,9¶1,2,3", want: oneToSix, says: "several tables"},
	{name: "two bare columns", text: "y¶1.5¶-2.25¶6¶¶y¶9¶8", want: oneToSix, says: "several tables"},
	{name: "joined bare columns", text: "y¶1.5¶-2.25¶y¶6", want: oneToSix, warns: warning.MixedSeries},
	{name: "joined tickers", text: "Date,Ticker,y¶2020-01-02,A,9¶2020-01-03,A,8¶2020-01-06,A,7¶Date,Ticker,y¶2020-01-02,B,1.5¶2020-01-03,B,-2.25¶2020-01-06,B,6", options: Options{Where: "Ticker=B"}, want: oneToSix},
	{name: "facts above the table", text: "lat,lon¶51.5,0.1¶¶t,y¶1,1.5¶2,-2.25¶3,6", want: oneToSix, says: "table of 1 row"},
	{name: "steps that grow by a digit", text: "t,y¶998,1.5¶999,-2.25¶¶1000,6¶1001,7", want: []float64{1.5, -2.25, 6, 7}},

	{name: "years and weeks", text: "year,week,y¶2020,1,6¶2019,52,-2.25¶2019,51,1.5", want: oneToSix, dates: "2019-12-19 2020-01-02"},
	{name: "weeks 53 and 0", text: "week,year,y¶1,2015,7¶0,2015,6¶53,2014,-2.25¶52,2014,1.5", want: []float64{1.5, -2.25, 6, 7}, dates: "2014-12-25 2015-01-01"},
	{name: "years, months and weeks", text: "year,month,week,y¶2020,1,1,6¶2019,12,52,-2.25¶2019,12,51,1.5", want: oneToSix},
	{name: "years and quarters", text: "Year,Quarter,x¶2020,Q1,6¶2019,Q4,-2.25¶2019,Q3,1.5", want: oneToSix, dates: "2019-07-01 2020-01-01"},
	{name: "years and their days", text: "year,doy,x¶2020,60,6¶2020,1,-2.25¶2019,365,1.5", want: oneToSix, dates: "2019-12-31 2020-02-29"},
	{name: "years and periods", text: "year,period,x¶2020,1,6¶2019,26,-2.25¶2019,25,1.5", want: oneToSix},
	{name: "hyphenated weeks", text: "when,y¶2019-12,1.5¶2019-13,-2.25¶2019-14,6", want: oneToSix, dates: "2019-03-21 2019-04-04"},
	{name: "weeks by their heading", text: "year_week,y¶2019-01,1.5¶2019-02,-2.25¶2019-03,6", want: oneToSix, dates: "2019-01-03 2019-01-17"},
	{name: "compact weeks", text: "yearweek,x¶202001,6¶201952,-2.25¶201951,1.5", want: oneToSix, dates: "2019-12-19 2020-01-02"},
	{name: "ISO weeks", text: "2020-W53,6¶2020W52,-2.25¶2020-W51-1,1.5", want: oneToSix, dates: "2020-12-14 2020-12-31"},
	{name: "seasons", text: "season,y¶2011-12,1.5¶2012-13,-2.25¶2013-14,6", want: oneToSix, dates: "2011-01-01 2013-01-01"},
	{name: "fractions of years", text: "time,y¶1990.75,1.5¶1991,-2.25¶1991.25,6", want: oneToSix, dates: "1990-10-01 1991-04-01"},
	{name: "period of years", text: "year,x¶1964,9¶1965,1.5¶1966,-2.25¶1967,6¶1968,9", options: Options{From: "1965", To: "1967"}, want: oneToSix},
	{name: "period of unheaded years", text: "1964 9¶1965 1.5¶1966 -2.25¶1967 6", options: Options{From: "1965"}, want: oneToSix},
	{name: "weeks as pandas writes them", text: "year,week,y¶2020.0,1.0,6¶2019.0,52.0,-2.25¶2019.0,51.0,1.5", want: oneToSix},
	{name: "leading commas", text: ",count¶,6¶,14¶,8", options: counts, want: []float64{6, 14, 8}},
	{name: "period of unheaded months", text: "Factors, monthly¶" + monthly, options: Options{From: "2001-12"}, want: oneToSix[1:]},
	{name: "period of unheaded Unix times", text: "1578268800,6¶1578009600,-2.25¶1577923200,1.5¶1577836800,9", options: Options{From: "2020-01-02"}, want: oneToSix},
	{name: "Unix microseconds", text: "open_time,x¶1578268800000000,6¶1578009600000000,-2.25¶1577923200000000,1.5", want: oneToSix, dates: "2020-01-02 2020-01-06"},
	{name: "absent years", text: "year,x¶1967,1¶1968,5¶1969,2¶1985,7¶1986,3", want: []float64{1, 5, 2, 7, 3}, says: "1970 to 1984 are absent"},
	{name: "an absent month", text: "2019-11-30,1¶2019-12-31,5¶2020-01-31,2¶2020-03-31,7¶2020-04-30,3", want: []float64{1, 5, 2, 7, 3}, says: "for 2020-02 are"},
	{name: "absent steps", text: "day,x¶2,1¶4,5¶6,2¶12,7¶14,3", want: []float64{1, 5, 2, 7, 3}, says: "day 8 to 10 are"},

	{name: "day first", text: "13/01/2020,1.5¶01/02/2020,-2.25¶02/02/2020,6", want: oneToSix, dates: "2020-01-13 2020-02-02"},
	{name: "month first", text: "2/2/2020,6¶2/1/2020,-2.25¶1/13/2020,1.5", want: oneToSix, dates: "2020-01-13 2020-02-02"},
	{name: "order by flag", text: "01/02/2020,1.5¶01/03/2020,-2.25¶01/04/2020,6", options: Options{DateOrder: "dmy"}, want: oneToSix, dates: "2020-02-01 2020-04-01"},
	{name: "order by sortedness", text: "11/01/2020,1.5¶12/01/2020,-2.25¶01/02/2020,6", want: oneToSix, dates: "2020-01-11 2020-02-01", says: "steady"},
	{name: "first of each month", text: "11/01/2019,1.5¶12/01/2019,-2.25¶01/01/2020,6¶02/01/2020,7", want: []float64{1.5, -2.25, 6, 7}, dates: "2019-11-01 2020-02-01"},
	{name: "short years across 2000", text: "30.12.99;1,5¶31.12.99;-2,25¶03.01.00;6", want: oneToSix, dates: "1999-12-30 2000-01-03"},
	{name: "short years over a long span", text: "3-Jan-20,6¶4-Jan-85,-2.25¶5-Jan-45,1.5", want: oneToSix, dates: "1945-01-05 2020-01-03"},
	{name: "month names", text: `"Dec 31st, 2019",1.5¶"Thursday, 2 January 2020",-2.25¶3. März 2020,6`, want: oneToSix, dates: "2019-12-31 2020-03-03"},
	{name: "months and quarters", text: "2019-12,1.5¶Feb 2020,-2.25¶2020Q2,6", want: oneToSix, dates: "2019-12-01 2020-04-01"},
	{name: "Japanese dates", text: "2020年1月6日,6¶2020年1月3日,-2.25¶2020年1月2日,1.5", want: oneToSix, dates: "2020-01-02 2020-01-06"},
	{name: "compact dates", text: "20200106,6¶20200103,-2.25¶20200102,1.5", want: oneToSix, dates: "2020-01-02 2020-01-06"},
	{name: "Excel day numbers", text: "Date,x¶43836,6¶43833,-2.25¶43832,1.5", want: oneToSix, dates: "2020-01-02 2020-01-06"},
	{name: "Unix times", text: "timestamp,x¶1578268800,6¶1578009600,-2.25¶1577923200,1.5", want: oneToSix, dates: "2020-01-02 2020-01-06"},
	{name: "dates in parts", text: "Year,Month,Day,x¶2020,1,6,6¶2020,1,3,-2.25¶2020,1,2,1.5", want: oneToSix, dates: "2020-01-02 2020-01-06"},
	{name: "zones keep the written date", text: "2020-01-02 00:00:00+09:00,1.5¶2020-01-03T00:00:00.000Z,-2.25¶2020-01-06 23:00:00-05:00,6", want: oneToSix, dates: "2020-01-02 2020-01-06"},
	{name: "end of summer time", text: "2020-11-01 01:30-04:00,1.5¶2020-11-01 01:00-05:00,-2.25¶2020-11-01 01:30-05:00,6", want: oneToSix},
	{name: "column of times", text: "Date,Time,x¶1/13/2020,1:00 PM,6¶1/13/2020,12:00 PM,-2.25¶1/13/2020,12:30 AM,1.5", want: oneToSix},
	{name: "unsorted", text: "2020-01-03,-2.25¶2020-01-06,6¶2020-01-02,1.5", want: oneToSix, warns: warning.RowOrder},
	{name: "duplicate date", text: "2020-01-02,1.5¶2020-01-02,-2.25¶2020-01-06,6", want: oneToSix, warns: warning.MixedSeries},
	{name: "period", text: "2019-12-31,bad1¶2020-01-01,1.5¶2020-01-03,-2.25¶2020-01-31 23:59,6¶2020-02-01,9", options: Options{From: "2020", To: "2020-01"}, want: oneToSix},
}

func TestLayouts(t *testing.T) {
	for _, l := range layouts {
		t.Run(l.name, func(t *testing.T) {
			s, err := Read(strings.NewReader(l.file()), l.options)
			if err != nil {
				t.Fatal(err)
			}
			if !slices.Equal(s.Values, l.want) {
				t.Errorf("values %v, want %v", s.Values, l.want)
			}
			if dates := s.FirstDate + " " + s.LastDate; l.dates != "" && dates != l.dates {
				t.Errorf("dates %s, want %s", dates, l.dates)
			}
			if !mentions(slices.Concat(s.Notes, s.Warnings), l.says) {
				t.Errorf("notes %q lack %q", s.Notes, l.says)
			}
			if l.warns != "" && !hasCode(s, l.warns) || l.warns == "" && s.Warnings != nil {
				t.Errorf("warnings %q, want %q", s.Warnings, l.warns)
			}
		})
	}
}

func mentions(sentences []string, part string) bool {
	return strings.Contains(strings.Join(sentences, " "), part)
}

// For these, says lists the parts of the error, separated by "…".
var refusals = []layout{
	{name: "empty", text: " ¶", says: "empty"},
	{name: "only comments", text: "# a", says: "no data"},
	{name: "only a header", text: "Date,Close¶", says: "header…no data"},
	{name: "one value", text: "y¶1", says: "too few"},
	{name: "series along a row", text: "1.5,2.5,0.5,7.5", options: Options{Column: "1"}, says: "down a column"},
	{name: "comma or two columns", text: "12,5¶13,25¶11,75", says: "line 1…--delimiter none…--delimiter comma"},
	{name: "space or two columns", text: "1 948¶1 942¶2 911", says: "--delimiter space"},
	{name: "1,234", text: `Date,y¶2020-01-02,"1,234"¶2020-01-03,987`, says: "line 2…1.234 or 1234…--decimal"},
	{name: "1.234", text: "Date;y¶2020-01-02;1.234¶2020-01-03;987", options: prices, says: "1.234 or 1234…--decimal"},
	{name: "two decimal marks", text: "t;y¶1;1,5¶2;2.5¶3;3,5", says: `line 3…"2.5"…--decimal`},
	{name: "wrong decimal flag", text: "y¶1.5¶2.25", options: Options{Decimal: "comma"}, says: "line 2…--decimal"},
	{name: "bad cell", text: "y¶1.5¶oops¶2.5¶3", says: `line 3…"oops"`},
	{name: "bad first cell", text: "y¶1O0.5¶1.5¶2.5", says: "line 2"},
	{name: "bad last cell", text: "y¶1.5¶2.5¶1.2.3.4", says: "line 4"},
	{name: "bad first dated cell", text: "Date,y¶2020-01-02,x¶2020-01-03,1¶2020-01-06,2", says: "line 2"},
	{name: "bad last dated cell", text: "Date,y¶2020-01-02,1¶2020-01-03,1¶2020-01-06,x", says: "line 4"},
	{name: "infinite", text: "y¶1.5¶1e999¶2", says: "line 3"},
	{name: "spreadsheet error", text: "y¶1.5¶#DIV/0!¶2", says: "line 3"},
	{name: "some percentages", text: "y¶1.5%¶0.02¶2%", says: "line 3…per cent"},
	{name: "unreadable closes", text: "Date,Open,Close¶2020-01-02,1,1.2K¶2020-01-03,2,1.3K¶2020-01-06,2,1.3K", options: prices, says: `"1.2K"`},
	{name: "unreadable only series", text: "Date,DJIA,Volume¶2020-01-02,1.2K,5¶2020-01-03,1.3K,9¶2020-01-06,1.3K,4", options: prices, says: "--column"},
	{name: "unquoted thousands", text: "Date,y¶2020-01-02,999.5¶2020-01-03,1,000.5¶2020-01-06,998", says: "line 3…quotes"},
	{name: "unquoted decimal commas", text: "Date,y¶2020-01-02,9,5¶2020-01-03,1,5", says: "line 2…quotes"},
	{name: "cut short", text: "Date,Close,Volume¶2020-01-02,10.5,1¶2020-01-03,10.6,2¶2020-01-06,1", says: "line 4…cut short"},
	{name: "cut within a date", text: "Date,y¶2020-01-02,10.5¶2020-01-03,10.6¶202", says: "line 4"},
	{name: "cut within quotes", text: `Date,y¶2020-01-02,"10.5"¶2020-01-03,"10.6"¶2020-01-06,"1`, says: "line 4"},
	{name: "wrapped by R", text: "6 14 8 14 19¶20 3 7 9 1¶5 8 2 0 4¶3 1", says: "line 4…wrapped…ncolumns = 1"},
	{name: "wrapped into whole lines", text: "1.5 -2 0.3 4 1¶2.2 3 7 9 1¶0.5 8 2 0 4", says: "wrapped…--column"},
	{name: "wrapped hundreds", text: "pop¶145 169 188 104 164¶109 121 150 177 132¶190 101", says: "wrapped"},
	{name: "a title within the series", text: monthly + "¶Page 2¶200202,9¶200203,8", says: "line 5…another table"},
	{name: "a missing week", text: "year,week,y¶" + strings.Repeat("2019,1,5¶", 8) + "2019,NA,3", says: "line 10…no date"},
	{name: "a thirteenth month", text: "2019-11,1¶2019-12,2¶2019-13,5¶2020-02,5", says: "line 3…exists"},
	{name: "ditto marks", text: "Date,y,n¶2020-01-02,1,\"¶2020-01-03,2,\"¶2020-01-06,3,a", says: "line 2…quote"},
	{name: "which column", text: "a,b¶1.5,2¶0.5,7¶2,3", says: `"a", "b"…--column`},
	{name: "which ticker", text: "Price,Close,Close¶Ticker,A,B¶Date,,¶2020-01-02,9,1¶2020-01-03,8,2", says: `"Close A", "Close B"`},
	{name: "no such column", text: "a,b¶1.5,2¶0.5,7", options: Options{Column: "c"}, says: `no column "c"…"a", "b"`},
	{name: "no operator", text: "a,y¶1,2.5¶2,1", options: Options{Where: "a"}, says: "--where takes"},
	{name: "backward operator", text: "a,y¶1,2.5¶2,1", options: Options{Where: "a=>1"}, says: "no known operator"},
	{name: "text compared", text: "a,y¶1,2.5¶b,1¶3,1", options: Options{Where: "a>1"}, says: "line 3…not a number"},
	{name: "all missing", text: "a,b¶1.5,NA¶0.5,NA", options: Options{Column: "b"}, says: "missing"},
	{name: "only years", text: "year¶1990¶1991¶1992", says: "--column"},
	{name: "long format", text: "Date,Name,y¶2020-01-02,A,1¶2020-01-03,A,2¶2020-01-06,A,2¶2020-01-02,B,3¶2020-01-03,B,4¶2020-01-06,B,4", says: `--where "Name=A"`},
	{name: "long format without dates", text: "species,count¶a,1¶a,5¶b,2¶b,9", says: `--where "species=a"`},
	{name: "stacked series", text: "2020-01-02,1¶2020-01-03,2¶2020-01-06,2¶2020-01-02,3¶2020-01-03,4¶2020-01-06,4", says: "several series"},
	{name: "day or month", text: "01/02/2020,1¶01/03/2020,2¶01/04/2020,5", says: "line 1…--date-order dmy or mdy"},
	{name: "both orders", text: "13/01/2020,1¶14/01/2020,2¶01/15/2020,5", says: "line 3…--date-order"},
	{name: "swapped by a spreadsheet", text: "2020-11-01,1¶2020-12-01,2¶13/01/2020,5¶14/01/2020,5", says: "swapped"},
	{name: "no such day", text: "2020-02-28,1¶2020-02-30,2¶2020-03-02,5", says: "line 2…exists"},
	{name: "missing date", text: "2020-02-27,1¶,2¶2020-03-02,5", says: "line 2…not a date"},
	{name: "unknown dates", text: "Date,y¶2 tammikuuta 2020,1¶1 tammikuuta 2020,2", says: "YYYY-MM-DD"},
	{name: "dates without separators", text: "Date,y¶07012020,1¶06012020,2¶31122019,5", says: "YYYY-MM-DD"},
	{name: "period without dates", text: "1¶2", options: Options{From: "2020"}, says: "column of dates"},
	{name: "period outside the data", text: "2020-01-02,1¶2020-01-03,2", options: Options{From: "2021"}, says: "2020-01-02 to 2020-01-03"},
	{name: "backward period", options: Options{From: "2021", To: "2020"}, says: "after --to"},
	{name: "bad period", options: Options{To: "1/2/2020"}, says: "--to…YYYY-MM-DD"},
	{name: "fractions as counts", text: "y¶1¶2.5", options: counts, says: "line 3…not a count"},
	{name: "closes as counts", text: "Date,Close,Volume¶2020-01-02,1.5,7¶2020-01-03,2.5,9", options: counts, says: "not a count"},
	{name: "negative scale", options: Options{Scale: -1}, says: "--scale"},
	{name: "unknown encoding", text: "1¶2", options: Options{Encoding: "x"}, says: "--encoding"},
	{name: "unknown delimiter", text: "1¶2", options: Options{Delimiter: "xy"}, says: "--delimiter"},
	{name: "binary", text: "\x7fELF\x02\x01\x01\x00\x00\x00", says: "binary"},
	{name: "xls", text: "\xd0\xcf\x11\xe0\xa1\xb1", says: ".xls"},
	{name: "gzip", text: "\x1f\x8b\x08", says: "gzip"},
	{name: "web page", text: "<!DOCTYPE html>¶1¶2", says: "web page"},
	{name: "JSON", text: "[¶1.5,¶2.5¶]", says: "JSON"},
	{name: "too wide", text: strings.Repeat("1,", cells.MaxColumns+1), says: "limit"},
}

func TestRefusals(t *testing.T) {
	for _, l := range refusals {
		t.Run(l.name, func(t *testing.T) {
			s, err := Read(strings.NewReader(l.file()), l.options)
			if err == nil {
				t.Fatalf("read %v: %q", s.Values, s.Notes)
			}
			for part := range strings.SplitSeq(l.says, "…") {
				if !strings.Contains(err.Error(), part) {
					t.Errorf("error %q lacks %q", err, part)
				}
			}
		})
	}
}

func hasCode(s *Series, code warning.Code) bool { return slices.Contains(s.WarningCodes, string(code)) }
