//! The points of a sweep, and the system at each.

use model_core::{Resource, Resources, Unit, check};

use super::axis::{Axis, MAX_POINTS};
use crate::parameter::Dimension;
use crate::resolve::Workload;
use crate::{Error, Registry, Result};

/// An axis that is known to the registry.
pub struct Side {
    pub dimension: Dimension,
    /// The resource that it sets, if it sets no parameter.
    pub resource: Option<Resource>,
    pub values: Vec<f64>,
}

fn of_resource(resource: Resource) -> Dimension {
    let label = match resource {
        Resource::Servers => "Servers",
        Resource::Buffer => "Buffer (tasks)",
        _ => "Capacity",
    };
    Dimension { name: resource.name().to_owned(), label: label.to_owned(), unit: Unit::Count, is_whole: true }
}

impl Side {
    /// Whether its values would pile up at one end of a linear axis, as those of a long `:log` range do.
    pub fn spans_powers(&self) -> bool {
        let mut values = self.values.clone();
        values.sort_by(f64::total_cmp);
        let least = values[0];
        let most = values[values.len() - 1];
        least > 0.0 && most >= 100.0 * least && values[(values.len() - 1) / 2] < most / 5.0
    }

    fn new(axis: &Axis, registry: &Registry) -> Result<Self> {
        let parameters = registry.parameters().dimensions().map(|dimension| (dimension, None));
        let resources = Resource::ALL.iter().map(|&resource| (of_resource(resource), Some(resource)));
        let known: Vec<_> = parameters.chain(resources).collect();
        let Some((dimension, resource)) =
            known.iter().find(|(dimension, _)| dimension.name == axis.name).cloned()
        else {
            let names: Vec<_> = known.iter().map(|(dimension, _)| dimension.name.replace('_', "-")).collect();
            let reason = format!("it cannot be varied; use {}", names.join(", "));
            return Err(Error::invalid("vary", format_args!("{:?}", axis.name.replace('_', "-")), reason));
        };
        Ok(Self { values: axis.values(&dimension)?, dimension, resource })
    }
}

/// One side or two.
pub struct Grid {
    pub sides: Vec<Side>,
}

impl Grid {
    pub fn new(axes: &[Axis], given: Resources, registry: &Registry) -> Result<Self> {
        match axes {
            [_] => {}
            [first, second] if first.name != second.name => {}
            _ => return Err(Error::usage("give --vary once, or twice with different parameters")),
        }
        let sides = axes.iter().map(|axis| Side::new(axis, registry)).collect::<Result<Vec<_>>>()?;
        if let Some(resource) =
            sides.iter().filter_map(|side| side.resource).find(|own| given.get(*own).is_some())
        {
            return Err(Error::usage(format!(
                "--{} is both given and varied; leave one out",
                resource.name()
            )));
        }
        let points = sides.iter().map(|side| side.values.len() as f64).product();
        check::at_most("the number of points", points, MAX_POINTS as f64, "use fewer values")?;
        Ok(Self { sides })
    }

    /// Every point. The first side changes fastest.
    pub fn points(&self) -> Vec<Vec<f64>> {
        let first = &self.sides[0].values;
        match self.sides.get(1) {
            None => first.iter().map(|&x| vec![x]).collect(),
            Some(second) => {
                second.values.iter().flat_map(|&y| first.iter().map(move |&x| vec![x, y])).collect()
            }
        }
    }

    pub fn varies(&self, resource: Resource) -> bool {
        self.sides.iter().any(|side| side.resource == Some(resource))
    }

    pub fn workload_at(&self, workload: &Workload, point: &[f64]) -> model_core::Result<Workload> {
        let mut workload = workload.clone();
        for (side, &value) in self.sides.iter().zip(point) {
            workload.parameters.turn(&side.dimension.name, value)?;
        }
        Ok(workload)
    }

    pub fn resources_at(&self, mut resources: Resources, point: &[f64]) -> Resources {
        for (side, &value) in self.sides.iter().zip(point) {
            if let Some(resource) = side.resource {
                resources = resources.with(resource, value as u64);
            }
        }
        resources
    }
}
