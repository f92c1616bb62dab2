use proptest::prelude::*;

use super::*;
use crate::data::calendar_date;
use crate::source::Report;
use crate::testing::seeded;

const WORKBOOK: &[u8] = include_bytes!("../../../tests/samples/field_notes.xlsx");

fn tables(bytes: impl AsRef<[u8]>) -> Tables {
    let mut files = Files::default();
    files.hold("t.csv", bytes.as_ref());
    Tables::new(&files)
}

fn rain() -> SeriesRequest {
    SeriesRequest {
        path: "t.csv".into(),
        column: "rain".into(),
        ..SeriesRequest::default()
    }
}

fn dated() -> SeriesRequest {
    SeriesRequest {
        calendar: true,
        ..rain()
    }
}

fn dates(text: impl AsRef<[u8]>, request: &SeriesRequest) -> Vec<String> {
    let times = tables(text).series(request).unwrap().times;
    times
        .into_iter()
        .map(|time| {
            calendar_date(time)
                .unwrap()
                .to_string()
                .replace("T00:00:00", "")
        })
        .collect()
}

#[track_caller]
fn assert_refused(text: impl AsRef<[u8]>, request: &SeriesRequest, parts: &[&str]) {
    let shown = Report::from(tables(text).series(request).unwrap_err()).to_string();
    assert!(parts.iter().all(|part| shown.contains(part)), "{shown}");
}

#[test]
fn every_ordinary_spelling_gives_the_same_series() {
    let expected = Series {
        times: vec![2000.0, 2010.0],
        values: vec![-10.5, 1200.0],
    };
    for text in [
        "year,rain\n2000,-10.5\n2010,1200",
        "\u{feff}YEAR ; Rain \r\n2010;1.200\r\n;\r\n2000;-10,5\r\n",
        "rain\tsite\tYear (AD)\r−10,5\ta, b\t2000\r1 200\tc\t2010\r",
        "sep=;\nyear;rain;\n2000;-1.05E+01;\n2005;NA;\n2010;1200;\n",
        "Rain, at the weir\nDate,2024-01-01\nLat,45.1,Lon,3.2\n\nt,rain\nyr,mm\n2000,-10.5\n2010,\"1,200\"\nTotal,1189.5\n",
        "\"\",\"year\",\"rain\"\n\"1\",2000,-10.5\n\"2\",2001,\n\"3\",2010,1200\n",
        "year, \"rain\", note\n2000, -10.5, \"wet\"\n# moved the gauge, twice\n2010, 1200\nSource: the warden\n",
        " year   rain\n2000  -10.5\n2010   1200\n",
        "year,rain\n2000,-10.5\nyear,rain\n2010,1200\n",
        ",Weather,\n,year,rain\n,2000,-10.5\n,2010,1200\n",
    ] {
        assert_eq!(tables(text).series(&rain()), Ok(expected.clone()), "{text}");
    }
}

#[test]
fn a_name_is_found_however_its_letters_are_stored() {
    for (heading, name) in [
        ("GRÖSSE", "Größe"),
        ("Tempe\u{301}rature", "Température"),
        ("Temp Max", "temp_max"),
    ] {
        let request = SeriesRequest {
            column: name.into(),
            ..rain()
        };
        assert_eq!(
            tables(format!("t,{heading}\n1,2"))
                .series(&request)
                .unwrap()
                .values,
            [2.0]
        );
    }
}

#[test]
fn repeated_times_keep_their_order() {
    let series = tables("t,rain\n2,5\n1,4\n2,3\n").series(&rain()).unwrap();
    assert_eq!(
        series,
        Series {
            times: vec![1.0, 2.0, 2.0],
            values: vec![4.0, 5.0, 3.0]
        }
    );
}

#[test]
fn every_ordinary_date_is_read() {
    for [first, second] in [
        ["2021-03-04", "2021-03-14"],
        ["04/03/2021", "14/03/2021"],
        ["3/4/21", "3/14/21"],
        ["04.03.2021", "2021/3/14"],
        ["4-Mar-21", "\"Sunday, March 14th, 2021\""],
        ["44259", "20210314"],
        ["2021-03-04T00:00:00+01:00", "2021-03-14 01:00+0200"],
        ["3/4/2021 12:00 AM", "3/13/2021 24:00"],
    ] {
        assert_eq!(
            dates(format!("date,rain\n{first},1\n{second},2"), &dated()),
            ["2021-03-04", "2021-03-14"],
            "{first}"
        );
    }
    assert_eq!(
        dates("Time,Date,rain\n2:30 pm,2021-03-04,1", &dated()),
        ["2021-03-04T14:30:00"]
    );
    assert_eq!(
        dates("day,month,year,rain\n4,Mar,2021,1", &dated()),
        ["2021-03-04"]
    );
    assert_eq!(dates("year,rain\n2021,1", &dated()), ["2021-01-01"]);
}

#[test]
fn what_is_ambiguous_is_refused_until_an_option_settles_it() {
    let text = "date,rain\n01/01/2021,1\n03/04/2021,2\n";
    assert_refused(
        text,
        &dated(),
        &[
            "`03/04/2021`",
            "row 3",
            "dates day_first",
            "dates month_first",
        ],
    );
    let order = |order| SeriesRequest {
        date_order: Some(order),
        ..dated()
    };
    assert_eq!(dates(text, &order(DateOrder::DayFirst))[1], "2021-04-03");
    assert_eq!(dates(text, &order(DateOrder::MonthFirst))[1], "2021-03-04");

    let text = "t\train\n1\t1,234\n";
    assert_refused(
        text,
        &rain(),
        &["1234 or 1.234", "decimal comma", "decimal point"],
    );
    let value = |mark| {
        tables(text)
            .series(&SeriesRequest {
                decimal_mark: Some(mark),
                ..rain()
            })
            .unwrap()
            .values[0]
    };
    assert_eq!(
        (value(DecimalMark::Comma), value(DecimalMark::Point)),
        (1.234, 1234.0)
    );
    assert_eq!(
        tables("t;rain\n0,5;1,234\n")
            .series(&rain())
            .unwrap()
            .values,
        [1.234]
    );
}

#[test]
fn what_would_be_misread_is_refused_with_its_place() {
    for (text, parts) in [
        (
            "Title\r\rt,rain\r1,trace\r2,3\r3,4",
            &["`t.csv`, row 4, cell B4", "`trace`"][..],
        ),
        ("t,rain\n1,2\n2,inf", &["cell B3", "not a number"]),
        ("t,rain\n1,2\n2,10³", &["cell B3", "not a number"]),
        ("t,rain\n1,10,5\n2,3", &["row 2", "3 cells"]),
        ("t,rain\n1,2\n2;3\n4,5", &["cell A3"]),
        ("t;rain\n1;2,5\n2;3.5", &["cell B3", "`2,5`"]),
        ("t,rain\n1,2\n,3", &["cell A3", "no time"]),
        (
            "t,rain,note\n1,2,\"open\n2,3,x\n",
            &["row 2", "never closed"],
        ),
        ("t,Rain,RAIN\n1,2,3", &["two columns", "B and C"]),
        ("t,rian\n1,2", &["no column `rain`", "did you mean `rian`?"]),
        ("rain,wind\n1,2", &["no column named time"]),
        (",t,rain\n1,5,2\n2,6,3", &["only numbers the rows"]),
        ("date,rain\n2021-03-04,2", &["is a date"]),
        ("1,2\n3,4", &["no header"]),
        ("t,rain\n", &["no values"]),
        (" \n", &["is empty"]),
    ] {
        assert_refused(text, &rain(), parts);
    }
    assert_refused(
        "date,rain\n13/01/2021,1\n01/13/2021,2",
        &dated(),
        &["cell A3", "day first"],
    );
    assert_refused(
        "date,rain\n2021-02-30,1",
        &dated(),
        &["cell A2", "not a day"],
    );
    assert_refused("day,rain\n1,1", &dated(), &["cell A2", "not a date"]);
}

#[test]
fn a_workbook_gives_its_dates_numbers_and_sheets() {
    assert_eq!(
        dates(WORKBOOK, &dated()),
        ["2021-03-04", "2021-03-06T12:00:00"]
    );
    assert_eq!(
        tables(WORKBOOK).series(&dated()).unwrap().values,
        [1.234, 2.5]
    );
    let counts = |column: &str| SeriesRequest {
        sheet: Some("counts".into()),
        column: column.into(),
        ..rain()
    };
    assert_eq!(
        tables(WORKBOOK).series(&counts("voles")).unwrap().values,
        [12.0, 30.0]
    );
    let on_any_sheet = SeriesRequest {
        sheet: None,
        ..counts("voles")
    };
    assert_eq!(
        tables(WORKBOOK).series(&on_any_sheet).unwrap().values,
        [12.0, 30.0]
    );
    assert_refused(
        WORKBOOK,
        &counts("doubled"),
        &["sheet `Counts`", "cell C2", "formula"],
    );
    assert_refused(&WORKBOOK[..900], &rain(), &["damaged"]);

    let preview = tables(WORKBOOK).preview(Path::new("t.csv"), None).unwrap();
    assert_eq!(
        (
            preview.sheet.as_deref(),
            preview.sheets.len(),
            preview.row_count
        ),
        (Some("Weather"), 3, 3)
    );
    let kinds: Vec<_> = preview.columns.iter().map(|column| column.kind).collect();
    assert_eq!(
        (kinds, preview.time_column),
        (
            vec![ColumnKind::Text, ColumnKind::Date, ColumnKind::Number],
            1
        )
    );
}

#[test]
fn thousands_of_columns_with_three_decimals_are_read() {
    let headings: Vec<_> = (0..5000)
        .map(|species| format!("species{species}"))
        .collect();
    let text = format!(
        "{}\n{}\n",
        headings.join(","),
        vec!["1.234"; 5000].join(",")
    );
    let columns = tables(text).columns(Path::new("t.csv"), None).unwrap();
    assert!(matches!(&columns[4999].cells, Cells::Numbers(numbers) if numbers == &[1.234]));
}

proptest! {
    #![proptest_config(seeded())]
    #[test]
    fn numbers_come_back_exactly(values in prop::collection::vec(prop::num::f64::NORMAL, 1..9), comma: bool) {
        let rows: String = values.iter().enumerate().map(|(time, value)| format!("{time};{value:e}\n")).collect();
        let text = format!("t;rain\n{}", if comma { rows.replace('.', ",") } else { rows });
        prop_assert_eq!(tables(text).series(&rain()).unwrap().values, values);
    }

    #[test]
    fn any_text_gives_a_sorted_series_or_names_the_file(text in "(t,rain\n)?[0-9,;:./\"é T\t\r\n-]{0,60}", calendar: bool) {
        match tables(text).series(&SeriesRequest { calendar, ..rain() }) {
            Ok(series) => prop_assert!(series.times.is_sorted() && series.times.len() == series.values.len()),
            Err(error) => prop_assert!(error.message.contains("t.csv")),
        }
    }
}
