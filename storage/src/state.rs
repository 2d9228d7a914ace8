//! All that a root names: `main`, and the versions, workspaces and locks beside it.
//!
//! Invariant: versions and workspaces share one set of names, and `main` is not among them.

use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use imbl::OrdMap;
use imbl::ordmap::DiffItem;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::codec::{decode_record, encode_record};
use crate::overlay::stored_row;
use crate::page::{PageHandle, Pager};
use crate::root::Root;
use crate::stored::{Head, Stored};
use crate::{Error, PageId, RelationId, Result, Snapshot, TupleRef, Value, same_name};

/// The name of the branch that every database has.
pub const MAIN: &str = "main";

/// The branches of a database at one moment. Cloning takes constant time.
#[derive(Clone)]
pub struct State {
    pub(crate) main: Tip,
    pub(crate) versions: Paged<Vec<Version>>,
    pub(crate) workspaces: Paged<Workspaces>,
    pub(crate) locks: Paged<Vec<Arc<Lock>>>,
    /// Nothing until there is a second branch. It is stored with the workspaces, and may then lag behind `main`.
    pub(crate) issued: Option<Arc<Issued>>,
}

/// A stored snapshot that is in memory too.
#[derive(Clone)]
pub(crate) struct Tip {
    pub stored: Stored,
    pub snapshot: Arc<Snapshot>,
}

/// A named, read-only snapshot.
#[derive(Clone, Serialize, Deserialize)]
pub struct Version {
    /// The name as first written.
    pub name: String,
    /// What its author said of it.
    pub note: Option<String>,
    /// When it was saved.
    pub saved: SystemTime,
    /// The workspace that it was saved from, unless that was `main`.
    pub workspace: Option<String>,
    pub(crate) head: Arc<Saved>,
}

/// A private branch of `main`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Workspace {
    /// The name as first written.
    pub name: String,
    /// `main` as it was when the two last met.
    pub(crate) base: Arc<Saved>,
    pub(crate) head: Arc<Saved>,
    #[serde(skip)]
    pub(crate) snapshot: Arc<OnceLock<Arc<Snapshot>>>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Workspaces {
    pub all: Vec<Workspace>,
    pub issued: Option<Arc<Issued>>,
}

/// Tuples of `main` that are reserved for a workspace. Storage keeps locks, and does not enforce them.
#[derive(Serialize, Deserialize)]
pub struct Lock {
    /// The holder.
    pub workspace: String,
    /// The statement that took it.
    pub text: String,
    /// What it covers.
    pub scope: Scope,
}

/// What a [`Lock`] covers.
#[derive(Serialize, Deserialize)]
pub enum Scope {
    /// These tuples, which are sorted.
    Tuples(Vec<TupleRef>),
    /// All that pass a test.
    Predicate {
        /// The statements that declare its variables, and then the one that locks.
        source: String,
        /// The names of their parameters.
        names: Vec<String>,
        /// The values of those, if there are any.
        #[serde(with = "stored_row")]
        values: Option<Arc<[Value]>>,
    },
}

/// The highest numbers that any branch has used, so that what is made apart never collides.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Issued {
    #[serde(with = "as_pairs")]
    pub tids: OrdMap<RelationId, u64>,
    /// The next numbers of a relation and of an index.
    pub schema: [u32; 2],
}

/// A head that is named in the root. Its pages are looked up when they are first needed.
pub(crate) struct Saved {
    pub head: Head,
    pub stored: OnceLock<Stored>,
}

/// A record with a page of its own, which is written again only when the record has changed.
#[derive(Clone, Default)]
pub(crate) struct Paged<T> {
    value: Arc<T>,
    page: Option<Arc<PageHandle>>,
    is_changed: bool,
}

impl State {
    /// A state with nothing but `main`.
    pub(crate) fn of(main: Tip) -> Self {
        let (versions, workspaces, locks) = Default::default();
        Self { main, versions, workspaces, locks, issued: None }
    }

    /// Takes the lists that a root names, keeping what has been read of the heads that they had before.
    pub(crate) fn load_lists(&mut self, root: &Root, pager: &Arc<Pager>) -> Result<()> {
        let before = self.clone();
        let known = |saved: &mut Arc<Saved>| {
            let same = before.saved().find(|other| other.head == saved.head);
            *saved = Arc::clone(same.unwrap_or(saved));
        };
        self.versions.load(root.versions, pager, |versions| {
            versions.iter_mut().for_each(|version| known(&mut version.head));
        })?;
        self.workspaces.load(root.workspaces, pager, |workspaces| {
            for workspace in &mut workspaces.all {
                known(&mut workspace.base);
                known(&mut workspace.head);
                let earlier = before.workspace(&workspace.name);
                if let Some(same) = earlier.filter(|it| it.head.head == workspace.head.head) {
                    workspace.snapshot = Arc::clone(&same.snapshot);
                }
            }
        })?;
        self.locks.load(root.locks, pager, |_| ())?;
        self.issued = self.workspaces.value.issued.clone();
        if let Some(issued) = &mut self.issued {
            Arc::make_mut(issued).note(&Snapshot::default(), &self.main.snapshot);
        }
        Ok(())
    }

    /// Writes the lists that have changed, and gives the root that names it all.
    pub(crate) fn store(&mut self, pager: &Arc<Pager>) -> Result<Root> {
        if self.workspaces.is_changed {
            self.workspaces.edit().issued = self.issued.clone();
        }
        Ok(Root {
            main: self.main.stored.head(),
            versions: self.versions.store(pager)?,
            workspaces: self.workspaces.store(pager)?,
            locks: self.locks.store(pager)?,
            next_page: pager.next_page(),
        })
    }

    /// The snapshot of `main`.
    pub fn main(&self) -> &Arc<Snapshot> {
        &self.main.snapshot
    }

    /// The versions, oldest first.
    pub fn versions(&self) -> &[Version] {
        &self.versions.value
    }

    /// The workspaces, oldest first.
    pub fn workspaces(&self) -> &[Workspace] {
        &self.workspaces.value.all
    }

    /// The locks, oldest first.
    pub fn locks(&self) -> &[Arc<Lock>] {
        &self.locks.value
    }

    /// The version of this name.
    pub fn version(&self, name: &str) -> Option<&Version> {
        self.versions().iter().find(|version| same_name(&version.name, name))
    }

    /// The workspace of this name.
    pub fn workspace(&self, name: &str) -> Option<&Workspace> {
        self.workspaces().iter().find(|workspace| same_name(&workspace.name, name))
    }

    pub(crate) fn workspace_mut(&mut self, name: &str) -> Result<&mut Workspace> {
        let found = self.workspaces.edit().all.iter_mut().find(|it| same_name(&it.name, name));
        found.ok_or_else(|| Error::Missing(format!("the workspace {name}")))
    }

    pub(crate) fn lists_have_changed(&self) -> bool {
        self.versions.is_changed || self.workspaces.is_changed || self.locks.is_changed
    }

    /// Every head but that of `main`.
    pub(crate) fn saved(&self) -> impl Iterator<Item = &Arc<Saved>> {
        let workspaces =
            self.workspaces().iter().flat_map(|workspace| [&workspace.base, &workspace.head]);
        self.versions().iter().map(|version| &version.head).chain(workspaces)
    }

    /// The heads whose pages have been looked up.
    pub(crate) fn adopted(&self) -> impl Iterator<Item = &Stored> {
        self.saved().filter_map(|saved| saved.stored.get()).chain([&self.main.stored])
    }

    /// The pages of the lists.
    pub(crate) fn own_pages(&self) -> impl Iterator<Item = &PageHandle> {
        [&self.versions.page, &self.workspaces.page, &self.locks.page]
            .into_iter()
            .filter_map(Option::as_deref)
    }
}

impl Workspace {
    pub(crate) fn new(name: String, main: &Tip) -> Self {
        let head = Saved::of(&main.stored);
        let snapshot = Arc::new(Arc::clone(&main.snapshot).for_branch(true).into());
        Self { name, base: Arc::clone(&head), head, snapshot }
    }
}

impl Issued {
    /// Takes in the numbers that a branch has used since it was `before`.
    pub fn note(&mut self, before: &Snapshot, after: &Snapshot) {
        for item in before.counters.diff(&after.counters) {
            if let DiffItem::Add(&relation, counters)
            | DiffItem::Update { new: (&relation, counters), .. } = item
            {
                let last = self.tids.entry(relation).or_default();
                *last = counters.last_tid.max(*last);
            }
        }
        let next = after.catalog.schema().next_numbers();
        self.schema = [0, 1].map(|kind| self.schema[kind].max(next[kind]));
    }
}

impl Saved {
    pub fn of(stored: &Stored) -> Arc<Self> {
        Arc::new(Self { head: stored.head(), stored: stored.clone().into() })
    }
}

impl Serialize for Saved {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        self.head.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Saved {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        Ok(Self { head: Head::deserialize(deserializer)?, stored: OnceLock::new() })
    }
}

impl<T: Clone + Default + Serialize + DeserializeOwned> Paged<T> {
    /// Reads the record of `page`, unless that is the one it has.
    fn load(
        &mut self,
        page: Option<PageId>,
        pager: &Arc<Pager>,
        finish: impl FnOnce(&mut T),
    ) -> Result<()> {
        match page {
            None => *self = Self::default(),
            Some(id) if self.page.as_ref().is_some_and(|known| known.id == id) => {}
            Some(id) => {
                let mut value = decode_record(&pager.read(id)?)?;
                finish(&mut value);
                (self.value, self.page) = (Arc::new(value), Some(Arc::new(pager.adopt(id))));
            }
        }
        Ok(())
    }

    pub fn edit(&mut self) -> &mut T {
        self.is_changed = true;
        Arc::make_mut(&mut self.value)
    }

    fn store(&mut self, pager: &Arc<Pager>) -> Result<Option<PageId>> {
        if std::mem::take(&mut self.is_changed) {
            self.page = Some(Arc::new(pager.write(&encode_record(&self.value)?)?));
        }
        Ok(self.page.as_ref().map(|page| page.id))
    }
}

mod as_pairs {
    use super::{Deserialize, Deserializer, OrdMap, RelationId, Serialize, Serializer};

    type Tids = OrdMap<RelationId, u64>;

    pub fn serialize<S: Serializer>(tids: &Tids, serializer: S) -> Result<S::Ok, S::Error> {
        Vec::from_iter(tids).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Tids, D::Error> {
        Ok(Vec::<(RelationId, u64)>::deserialize(deserializer)?.into_iter().collect())
    }
}
