//! The time map for notes that are to start at another time.

use anyhow::{Result, ensure};
use dsp_core::analysis::Note;
use sidelobe_controls::note_table::Row;
use sidelobe_offline::{Point, TimeMap, ratio_between};

/// The rest before a moved note takes up the move alone, unless it would change by more than this factor.
const MAX_REST_RATIO: f64 = 3.0;

/// Takes each moved onset to its start. Offsets stay, but for one that has to give way. `None` if no note moves.
pub fn time_map(rows: &[Row], sample_rate: u32) -> Result<Option<TimeMap>> {
    let frame = |time_s: f64| (time_s * f64::from(sample_rate)).round() as u64;
    let mut points: Vec<Point<u64>> = vec![(0, 0)];
    for (index, Row { line, edit, start_s }) in rows.iter().enumerate() {
        let Note { onset_s, offset_s, .. } = edit.note;
        let gives_way = rows.get(index + 1).is_some_and(|next| {
            let ratio = |start_s: f64| (start_s - offset_s) / (next.edit.note.onset_s - offset_s);
            next.start_s
                .is_some_and(|start_s| !(1.0 / MAX_REST_RATIO..=MAX_REST_RATIO).contains(&ratio(start_s)))
        });
        let end = (!gives_way).then_some((frame(offset_s), frame(offset_s)));
        for point in [(frame(onset_s), frame(start_s.unwrap_or(onset_s)))].into_iter().chain(end) {
            let last = points[points.len() - 1];
            if point == last {
                continue;
            }
            let is_later = point.0 > last.0 && point.1 > last.1;
            let fits = |ratio: f64| (0.1..=10.0).contains(&ratio);
            ensure!(
                is_later && ratio_between(last, point).is_ok_and(fits),
                "line {line}: there is no room for that start"
            );
            points.push(point);
        }
    }
    rows.iter().any(|row| row.start_s.is_some()).then(|| TimeMap::through(points)).transpose()
}

#[cfg(test)]
mod tests {
    proptest::proptest! {
        #![proptest_config(crate::fuzzing(2000))]

        #[test]
        fn any_rows_are_refused_or_make_a_map(rows in "([0-3](\\.[0-9])?,[0-4],6[0-9],(C#?[0-9]|-?[0-9]{0,2}|\"),([0-4](\\.[0-9])?)?\n){0,3}") {
            if let Ok(table) = sidelobe_controls::note_table::parse(&format!("onset_s,offset_s,midi,target,start\n{rows}"))
                && let Ok(Some(map)) = super::time_map(&table.rows, 8000)
            {
                proptest::prop_assert_eq!(map.place(80_000), 80_000);
            }
        }
    }
}
