// SPDX-License-Identifier: GPL-2.0

//! The results as Markdown.

use crate::{
    plan::{Case, Column, Row, Table},
    statistics::{median, ratio, spread},
};

fn heading(column: &Column) -> String {
    match column {
        Column::Figure(heading, ..) => heading.to_string(),
        Column::Ratio([ours, theirs], _, None) => format!("{ours} ÷ {theirs}"),
        Column::Ratio([ours, theirs], _, Some(target)) => {
            format!("{ours} ÷ {theirs} (target {target})")
        }
    }
}

fn cell(case: &Case, column: &Column) -> String {
    match *column {
        Column::Figure(_, contender, metric) => {
            let values = case.values(contender, metric);
            let (median, spread) = (median(&values), spread(&values));
            let decimals = if median < 10.0 { 2 } else { 1 };
            format!("{median:.decimals$} ±{spread:.decimals$}")
        }
        Column::Ratio(pair, metric, target) => {
            let [ours, theirs] = pair.map(|contender| case.values(contender, metric));
            match ratio(&ours, &theirs) {
                ratio if target.is_some_and(|most| ratio > most) => {
                    format!("{ratio:.2} **missed**")
                }
                ratio => format!("{ratio:.2}"),
            }
        }
    }
}

fn table(table: &Table, cases: &[Case]) -> String {
    let line = |label: &str, cell: &dyn Fn(&Column) -> String| {
        let cells: Vec<_> = table.columns.iter().map(cell).collect();
        format!("| {label} | {} |\n", cells.join(" | "))
    };
    let mut text = format!("### {}\n\n", table.title);
    text += &line("case", &heading);
    text += &line("---", &|_| "---:".into());
    for case in cases {
        text += &line(&case.label, &|column| cell(case, column));
    }
    text + "\n"
}

pub fn markdown(rows: &[Row]) -> String {
    let tables = rows
        .iter()
        .flat_map(|row| row.tables.iter().map(|each| table(each, &row.cases)));
    tables.collect()
}
