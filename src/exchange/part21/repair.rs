//! `with repair = true`: finding the references that must go, and listing what was dropped.
//!
//! The whole graph of references is held in memory, which an ordinary import avoids.

use std::collections::HashSet;
use std::fmt::Display;
use std::ops::Range;

use xquel_storage::Interrupt;

use super::cursor::{Cursor, Instance};
use super::outline::Outline;
use super::parser::Parser;
use super::source::Source;
use super::warnings::MAX_LISTED;
use crate::exchange::express::Dictionary;
use crate::{Report, Result};

/// What has been dropped from a file.
#[derive(Default)]
pub(super) struct Repairs {
    /// The references that would close a cycle, as the numbers of the referrer and the target.
    cuts: HashSet<(u64, u64)>,
    listed: Vec<String>,
    unlisted: u64,
}

struct Node {
    instance: Instance,
    /// The part of the list of all targets that it references and the search has yet to follow.
    targets: Range<usize>,
    visit: Visit,
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Pending,
    Open,
    Finished,
}

impl Repairs {
    /// Lists something that is dropped from the instance at `offset`.
    pub fn note(&mut self, source: &Source, offset: usize, what: impl Display) {
        if self.listed.len() < MAX_LISTED {
            self.listed.push(format!("line {}: {what}", source.line(offset)));
        } else {
            self.unlisted += 1;
        }
    }

    /// Whether the references from one instance to another are dropped to break a cycle.
    pub fn cuts(&self, referrer: u64, target: u64) -> bool {
        self.cuts.contains(&(referrer, target))
    }

    /// Finds the references to missing instances, and enough others to leave no cycle.
    pub fn plan(
        &mut self,
        cursor: Cursor<'_>,
        outline: &Outline,
        interrupt: &Interrupt,
    ) -> Result<()> {
        let (source, no_schema) = (cursor.source(), Dictionary::default());
        let mut parser = Parser::new(cursor, &no_schema);
        let (mut nodes, mut targets) = (Vec::new(), Vec::new());
        while let Some(instance @ Instance { number, offset }) = parser.cursor.next_instance()? {
            interrupt.check()?;
            if outline.repeats.contains(&offset) {
                parser.cursor.skip_statement()?;
                continue;
            }
            let start = targets.len();
            parser.skim(&mut |_: &Cursor<'_>, target| {
                match outline.place(target) {
                    Some(_) => targets.push(target),
                    None => {
                        let what = format_args!(
                            "dropped the reference of #{number} to the missing #{target}"
                        );
                        self.note(source, offset, what);
                    }
                }
                Ok(None)
            })?;
            nodes.push(Node { instance, targets: start..targets.len(), visit: Visit::Pending });
        }
        nodes.sort_unstable_by_key(|node| node.instance.number);
        self.cut_cycles(source, &mut nodes, &targets, interrupt)
    }

    /// Searches depth first from the lowest number, and cuts each reference back into the path.
    fn cut_cycles(
        &mut self,
        source: &Source,
        nodes: &mut [Node],
        targets: &[u64],
        interrupt: &Interrupt,
    ) -> Result<()> {
        let mut path = Vec::new();
        for start in 0..nodes.len() {
            path.push(start);
            while let Some(&index) = path.last() {
                interrupt.check()?;
                let node = &mut nodes[index];
                let Some(target) = node.targets.next().map(|next| targets[next]) else {
                    node.visit = Visit::Finished;
                    path.pop();
                    continue;
                };
                node.visit = Visit::Open;
                let Instance { number, offset } = node.instance;
                let next = nodes.partition_point(|node| node.instance.number < target);
                match nodes.get(next).map(|node| node.visit) {
                    Some(Visit::Pending) => path.push(next),
                    Some(Visit::Open) if self.cuts.insert((number, target)) => {
                        let what = format_args!(
                            "dropped the reference of #{number} to #{target}, which closed a cycle"
                        );
                        self.note(source, offset, what);
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    pub fn report(self, report: &mut Report) {
        self.listed.into_iter().for_each(|warning| report.warn(warning));
        if self.unlisted > 0 {
            report.warn(format!("and {} more repairs", self.unlisted));
        }
    }
}
