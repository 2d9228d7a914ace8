//! Wavefront OBJ: the statements `v` and `f`.

use super::{Contents, MAX_CORNERS, coordinate, malformed, require_few_by, unexpected, words};
use crate::Result;
use crate::exchange::monitor::Monitor;

/// The statements that name things. A backslash at their end is more likely that of a Windows path.
const NAMING: [&str; 6] = ["o", "g", "mtllib", "usemtl", "maplib", "usemap"];
/// The others that say how faces look, not where they are.
const STYLING: [&str; 6] = ["vt", "vn", "vp", "s", "mg", "lod"];

pub(super) fn read(text: &str, monitor: &mut Monitor<'_>) -> Result<Contents> {
    let (mut contents, mut statement, mut offset) = (Contents::default(), Vec::new(), 0);
    // The references to vertices that had not come yet, with their lines.
    let mut ahead = Vec::new();
    let mut lines = text.split_inclusive('\n').zip(1..).peekable();
    while let Some((whole, line)) = lines.next() {
        offset += whole.len();
        monitor.scanned(offset)?;
        let code = whole.split('#').next().unwrap_or_default().trim_end();
        let continued = code.strip_suffix('\\');
        let room = MAX_CORNERS + 2 - statement.len();
        statement.extend(words(continued.unwrap_or(code)).take(room).map(|word| (line, word)));
        require_few_by(line, statement.len().saturating_sub(1), "words in a statement")?;
        let Some((&(_, keyword), arguments)) = statement.split_first() else { continue };
        let is_open = continued.is_some() && !NAMING.contains(&keyword);
        let is_short = matches!(keyword, "v" | "f") && arguments.len() < 3;
        if lines.peek().is_none() && (is_open || is_short && !whole.ends_with('\n')) {
            return Err(malformed(line, "the file is truncated: it ends within a statement"));
        }
        let points = &mut contents.surface.points;
        match (keyword, arguments) {
            _ if is_open => continue,
            // A weight or a colour may follow.
            ("v", &[x, y, z, ..]) => {
                let [x, y, z] = [x, y, z].map(|(line, word)| coordinate(line, word));
                points.push([x?, y?, z?]);
                require_few_by(line, points.len(), "points")?;
            }
            ("v", _) => return Err(malformed(line, "a vertex needs three coordinates")),
            ("f" | "fo", _) => {
                let corners = arguments.iter().map(|&(line, word)| {
                    let corner = corner(line, word, points.len())?;
                    ahead.extend((corner as usize >= points.len()).then_some((line, corner)));
                    Ok(corner)
                });
                let corners = corners.collect::<Result<Vec<_>>>()?;
                contents.add_face(corners)?;
            }
            _ if NAMING.contains(&keyword) || STYLING.contains(&keyword) => {}
            _ => contents.leave_out(&format!("`{keyword}`")),
        }
        statement.clear();
    }
    let count = contents.surface.points.len();
    match ahead.into_iter().find(|&(_, corner)| corner as usize >= count) {
        Some((line, corner)) => Err(out_of_range(line, i64::from(corner) + 1, count)),
        None => Ok(contents),
    }
}

/// The vertex of `v`, `v/vt`, `v//vn` or `v/vt/vn`, from 0. A negative number counts back.
fn corner(line: usize, word: &str, vertices: usize) -> Result<u32> {
    let index = word.split('/').next().unwrap_or_default().parse::<i64>();
    let index = index.map_err(|_| unexpected(line, "the number of a vertex", word))?;
    let place = if index < 0 { vertices as i64 + index } else { index - 1 };
    place.try_into().map_err(|_| out_of_range(line, index, vertices))
}

fn out_of_range(line: usize, index: i64, vertices: usize) -> crate::Error {
    let cause = format!("the index {index} is out of range: there are {vertices} vertices, from 1");
    malformed(line, cause)
}
