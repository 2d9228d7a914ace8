//! Finding the delimiter and the header, from the options and the first rows.
//!
//! Each delimiter is tried, and the one that makes the best table wins. Rows are skipped as a title
//! only on good evidence and with a warning, since a ragged file looks much like a titled one.

use std::cmp::Reverse;

use xquel_storage::Relation;

use super::records::{Cell, Records};
use super::{DELIMITERS, Dialect, Header};
use crate::Result;
use crate::error::error;
use crate::exchange::table::Survey;
use crate::exchange::table::notation::resembles_value;

/// How many rows are examined, not counting empty ones.
const SAMPLE_ROWS: usize = 100;

/// What matters here about a row that is not empty.
struct Row {
    start: usize,
    cells: usize,
    /// How many cells are not empty.
    filled: usize,
    /// How many cells there are up to the last of those.
    width: usize,
    /// How many are numbers or other values, rather than names.
    values: usize,
    /// How many name an attribute of the relation.
    known: usize,
    has_stray_quote: bool,
    /// Whether it starts as `Project:` does.
    is_labelled: bool,
    follows_empty_row: bool,
}

/// The first rows as one delimiter splits them.
struct Candidate {
    delimiter: u8,
    rows: Vec<Row>,
    header: usize,
    /// Whether the sample ended without a fault in its quotes.
    is_well_formed: bool,
}

/// How good a table a candidate makes. Earlier fields weigh more.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    known_names: usize,
    has_columns: bool,
    is_regular: bool,
    has_clean_header: bool,
    has_no_title: bool,
    regular_rows: usize,
    /// Whether it is one column of values, whose commas are then decimal marks.
    is_column_of_values: bool,
}

/// The records of the table, from its header or else from its first row.
pub(super) fn find<'a>(survey: &mut Survey<'a, '_, '_>, dialect: Dialect) -> Result<Records<'a>> {
    let source = survey.source;
    let (declared, mut position) =
        declaration(source.text()).map_or((None, 0), |(mark, end)| (Some(mark), end));
    if let Some(Header::Line(line)) = dialect.header {
        let missing = || error!(File, "{} has no line {line} to be the header", source.name());
        position = source.line_starts().nth(line - 1).ok_or_else(missing)?.max(position);
    }
    let mut delimiters =
        dialect.delimiter.or(declared).map_or(DELIMITERS.to_vec(), |only| vec![only]);
    delimiters.sort_by_key(|&delimiter| delimiter != dialect.usual_delimiter);
    let try_delimiter =
        |delimiter| Candidate::new(survey, Records { source, delimiter, position }, dialect);
    let mut candidates = delimiters.into_iter().map(try_delimiter).collect::<Result<Vec<_>>>()?;
    candidates.sort_by_cached_key(|candidate| Reverse(candidate.merit()));

    let best = &candidates[0];
    let Some(header) = best.rows.get(best.header) else {
        return Ok(Records { source, delimiter: best.delimiter, position });
    };
    if let Some(rival) = candidates.get(1).filter(|rival| best.is_matched_by(rival)) {
        let [one, other] =
            [best, rival].map(|candidate| char::from(candidate.delimiter).escape_debug());
        let error = error!(File, "the delimiter may be `{one}` or `{other}`");
        let hint = format!("name it, as in `with delimiter = \"{other}\"`");
        return Err(source.blame(header.start, error.with_hint(hint)));
    }
    if dialect.header.is_none() && header.known == 0 && header.values == header.filled {
        let hint = "say `with header = false` if there is none, or else `with header = LINE`";
        let error =
            error!(File, "the first row holds values, not names").with_hint(hint.to_owned());
        return Err(source.blame(header.start, error));
    }
    if best.header > 0 {
        survey.report.warn(format!(
            "{} is taken for the header, and what is above it for a title; `with header = LINE` says otherwise",
            source.place(header.start)
        ));
    }
    Ok(Records { source, delimiter: best.delimiter, position: header.start })
}

/// The delimiter that a first line such as `sep=;` declares, and where that line's text ends.
fn declaration(text: &str) -> Option<(u8, usize)> {
    let line = text.split(['\r', '\n']).next()?;
    let (word, rest) = line.trim_matches('"').split_at_checked("sep=".len())?;
    let (&mark, padding) = rest.as_bytes().split_first()?;
    let is_declaration = word.eq_ignore_ascii_case("sep=")
        && (mark == b'\t' || mark.is_ascii_punctuation() && mark != b'"')
        && padding.iter().all(|&byte| byte == mark || byte == b' ');
    is_declaration.then_some((mark, line.len()))
}

impl Row {
    fn new(start: usize, cells: &[Cell<'_>], relation: Option<&Relation>) -> Option<Self> {
        let texts = || cells.iter().map(|cell| cell.text.trim());
        let is_known =
            |name: &&str| relation.is_some_and(|relation| relation.member(name).is_some());
        Some(Self {
            start,
            cells: cells.len(),
            width: 1 + texts().rposition(|text| !text.is_empty())?,
            filled: texts().filter(|text| !text.is_empty()).count(),
            values: texts().filter(|text| resembles_value(text)).count(),
            known: texts().filter(|text| !text.is_empty()).filter(is_known).count(),
            has_stray_quote: cells.iter().any(|cell| !cell.is_quoted && cell.text.contains('"')),
            is_labelled: texts()
                .find(|text| !text.is_empty())
                .is_some_and(|text| text.ends_with(':')),
            follows_empty_row: false,
        })
    }

    /// Whether it could be a row of the table under `header`.
    fn fits(&self, header: &Self) -> bool {
        self.cells >= header.width && self.width <= header.cells
    }
}

impl Candidate {
    fn new(
        survey: &Survey<'_, '_, '_>,
        mut records: Records<'_>,
        dialect: Dialect,
    ) -> Result<Self> {
        let (mut rows, mut cells, mut follows_empty_row) = (Vec::new(), Vec::new(), false);
        let is_well_formed = loop {
            survey.monitor.interrupt.check()?;
            match records.next(&mut cells) {
                Ok(Some(start)) if rows.len() < SAMPLE_ROWS => {
                    let row = Row::new(start, &cells, survey.existing);
                    let was_empty = std::mem::replace(&mut follows_empty_row, row.is_none());
                    rows.extend(row.map(|row| Row { follows_empty_row: was_empty, ..row }));
                }
                // If this delimiter wins in spite of a fault, the first pass reports it.
                end => break end.is_ok(),
            }
        };
        let header = if dialect.header.is_some() { 0 } else { find_header(&rows) };
        Ok(Self { delimiter: records.delimiter, rows, header, is_well_formed })
    }

    fn merit(&self) -> Merit {
        let Some((header, body)) = self.rows[self.header..].split_first() else {
            return Merit::default();
        };
        let regular_rows = body.iter().filter(|row| row.fits(header)).count();
        // Every delimiter that is absent makes one regular column, which is to nobody's credit.
        let has_columns = header.cells > 1;
        Merit {
            known_names: header.known,
            has_columns,
            is_regular: has_columns && self.is_well_formed && regular_rows == body.len(),
            has_clean_header: !header.has_stray_quote,
            has_no_title: self.header == 0,
            regular_rows: if has_columns { regular_rows } else { 0 },
            is_column_of_values: body.iter().all(|row| row.cells == 1 && row.values == 1),
        }
    }

    /// Whether `rival` makes as good a table. Tabs are too rare inside cells to be doubted.
    fn is_matched_by(&self, rival: &Self) -> bool {
        let merit = self.merit();
        merit.is_regular && merit == rival.merit() && self.delimiter != b'\t'
    }
}

/// The row that names most attributes, or else the one below a title, or else the first.
fn find_header(rows: &[Row]) -> usize {
    let naming = (0..rows.len()).filter(|&row| rows[row].known > 0);
    let below_title = || (1..rows.len()).rfind(|&row| is_below_title(rows, row));
    naming.min_by_key(|&row| Reverse(rows[row].known)).or_else(below_title).unwrap_or(0)
}

/// Whether a row is all names and heads most of what follows, while the rows above it are narrower
/// and either single cells or set off by an empty row, or are labelled and set off so.
fn is_below_title(rows: &[Row], number: usize) -> bool {
    let (above, header, body) = (&rows[..number], &rows[number], &rows[number + 1..]);
    let is_title = |row: &Row| {
        let is_narrower = row.filled < header.filled
            && (row.filled == 1 || header.follows_empty_row && row.width < header.width);
        is_narrower || row.is_labelled && header.follows_empty_row && !header.is_labelled
    };
    header.values == 0
        && above.iter().all(is_title)
        && 2 * body.iter().filter(|row| row.fits(header)).count() > body.len()
}
