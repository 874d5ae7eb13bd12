//! Whether to split a queue: the servers that its classes need together, with priority, and apart.

use model_core::{Class, Classed, Error, Goal, QueueModel, Result, Target};

/// Servers of their own for some classes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pool {
    /// Those classes.
    pub classes: Vec<Class>,
    /// The fewest servers that meet their targets.
    pub servers: u64,
    /// Whether they have any. If not, the servers only just carry their load.
    pub has_target: bool,
}

/// The servers that meet a goal in each of three layouts. One that cannot meet it has none.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Layouts {
    /// With every class alike in one queue.
    pub shared: Option<u64>,
    /// With the classes of `priority` first.
    pub with_priority: Option<u64>,
    /// The model's own priority. If it has none, the tightest target goes first, or else the shortest requests.
    pub priority: Vec<Class>,
    /// A pool for each class that has a target or a priority, and one for the rest. If none has, each gets its own. A
    /// target on all the requests holds in every pool.
    pub separate: Option<Vec<Pool>>,
}

fn least(model: &impl QueueModel, goal: &Goal) -> Result<Option<u64>> {
    match model.dimension(&goal.clone().with_report(goal.search_query()?)) {
        Err(Error::Infeasible { .. }) => Ok(None),
        sizing => Ok(sizing?.resources.servers()),
    }
}

fn natural_priority(classes: &[(Class, f64)], goal: &Goal) -> Result<Vec<Class>> {
    let query = goal.search_query()?;
    let tightest = |(class, duration): &(Class, f64)| {
        let own = goal.targets().iter().filter(|target| target.class() == Some(*class));
        Some((
            *class,
            own.filter_map(|target| target.per_request(&query)?.allowed_wait(*duration)).reduce(f64::min)?,
        ))
    };
    let mut ranked: Vec<(Class, f64)> = classes.iter().filter_map(tightest).collect();
    if ranked.is_empty() {
        ranked = classes.to_vec();
    }
    ranked.sort_by(|x, y| x.1.total_cmp(&y.1));
    Ok(ranked.into_iter().take(classes.len() - 1).map(|(class, _)| class).collect())
}

fn pool(model: &impl Classed, classes: Vec<Class>, goal: &Goal) -> Result<Option<Pool>> {
    let alone = model.with_priority(&[])?.only(&classes)?;
    let is_own = |target: &&Target| target.class().is_none_or(|class| classes.contains(&class));
    let goal = goal.clone().with_targets(goal.targets().iter().filter(is_own).copied());
    let has_target = !goal.targets().is_empty();
    let servers = if has_target { least(&alone, &goal)? } else { Some(alone.carrying()) };
    Ok(servers.map(|servers| Pool { classes, servers, has_target }))
}

fn pools(model: &impl Classed, classes: &[(Class, f64)], goal: &Goal) -> Result<Option<Vec<Pool>>> {
    let is_named = |class: &Class| {
        model.priority().contains(class) || goal.targets().iter().any(|target| target.class() == Some(*class))
    };
    let (named, rest): (Vec<Class>, Vec<Class>) = classes.iter().map(|(class, _)| *class).partition(is_named);
    let (apart, together) = if named.is_empty() { (rest, None) } else { (named, Some(rest)) };
    let groups = apart.into_iter().map(|class| vec![class]).chain(together.filter(|rest| !rest.is_empty()));
    groups.map(|classes| pool(model, classes, goal)).collect()
}

impl Layouts {
    /// The layouts of a model that needs so many `servers` as it is. There are none unless it has several classes.
    /// Servers that all share the same cores cannot be kept apart.
    ///
    /// # Errors
    /// As [`QueueModel::dimension`], but for a goal that a layout cannot meet.
    pub fn of(model: &impl Classed, goal: &Goal, servers: u64) -> Result<Option<Self>> {
        let classes = model.classes();
        if classes.len() < 2 {
            return Ok(None);
        }
        let (shared, with_priority, priority) = if model.priority().is_empty() {
            let priority = natural_priority(&classes, goal)?;
            (Some(servers), least(&model.with_priority(&priority)?, goal)?, priority)
        } else {
            (least(&model.with_priority(&[])?, goal)?, Some(servers), model.priority().to_vec())
        };
        let separate = if model.info().shares_cores { None } else { pools(model, &classes, goal)? };
        Ok(Some(Self { shared, with_priority, priority, separate }))
    }

    /// The same with every size changed, as by spare servers.
    #[must_use]
    pub fn map(mut self, change: impl Fn(u64) -> u64) -> Self {
        let pools = self.separate.iter_mut().flatten().map(|pool| &mut pool.servers);
        for servers in self.shared.iter_mut().chain(&mut self.with_priority).chain(pools) {
            *servers = change(*servers);
        }
        self
    }

    /// The servers of all the separate pools.
    pub fn separate_servers(&self) -> Option<u64> {
        self.separate.as_ref().map(|pools| pools.iter().map(|pool| pool.servers).sum())
    }
}
