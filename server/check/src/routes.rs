//! The checker's rules for the operators of a network: whether each event of a part happens alone or with the
//! other parts, and what it is seen as. A search asks once for each event.

use cspe_eval::{Coverage, Event};
use cspe_search::{Label, Route, Routes};

use crate::shapes::Operator;
use crate::terms::Terms;

fn alone(seen_as: Label) -> Route {
    Route { meeting: None, seen_as }
}

fn together(meeting: u32, seen_as: Label) -> Route {
    Route { meeting: Some(meeting), seen_as }
}

impl Terms<'_> {
    pub(super) fn routes_through(
        &mut self,
        operator: &Operator,
        part: usize,
        number: u32,
    ) -> Option<Routes> {
        let (event, seen) = (self.event(number), Label::of(number));
        let route = match operator {
            Operator::Parallel(shared) if shared.has_event(event) => together(number, seen),
            Operator::Restrict(alphabet) if !alphabet.has_event(event) => {
                return Some(Routes::new());
            }
            Operator::Hide(hidden) if hidden.has_event(event) => alone(Label::SILENT),
            Operator::Rename(renaming) => {
                let images = renaming.images(event)?.into_iter();
                return Some(images.map(|image| alone(Label::of(self.number(image)))).collect());
            }
            Operator::Link(links) if part == 0 && links.has_left(event) => {
                let partner = links.images(event)?.pop()?;
                together(self.number(partner), Label::SILENT)
            }
            Operator::Link(links) if part == 1 && links.has_right(event) => {
                together(number, Label::SILENT)
            }
            Operator::Parallel(_)
            | Operator::Restrict(_)
            | Operator::Hide(_)
            | Operator::Link(_)
            | Operator::Compress(_)
            | Operator::Priority(_)
            | Operator::Throw(..)
            | Operator::Sequence(_)
            | Operator::Timeout(_)
            | Operator::Rivalry(_) => alone(seen),
        };
        Some([route].into())
    }

    /// Where only some of the events that start so take a route, the start takes it.
    pub(super) fn routes_of_start_through(
        &mut self,
        operator: &Operator,
        part: usize,
        number: u32,
    ) -> Option<Routes> {
        let (start, seen) = (self.event(number).clone(), Label::of(number));
        let engine = self.engine;
        let mut numbers =
            |starts: Vec<Event>| Vec::from_iter(starts.into_iter().map(|it| self.number(it)));
        // The routes of those that the operator names, and whether any other passes it.
        let (mut routes, passes): (Routes, _) = match operator {
            Operator::Parallel(set) | Operator::Hide(set) => {
                let is_shared = matches!(operator, Operator::Parallel(_));
                let route = if is_shared { together(number, seen) } else { alone(Label::SILENT) };
                let coverage = set.covers(&start);
                let routes = (coverage != Coverage::None).then_some(route);
                (routes.into_iter().collect(), coverage != Coverage::All)
            }
            Operator::Restrict(set) => (Routes::new(), set.covers(&start) != Coverage::None),
            Operator::Rename(renaming) => {
                let images = numbers(renaming.images_of_start(engine, 0, &start)?);
                let routes = images.into_iter().map(|image| alone(Label::of(image)));
                (routes.collect(), !renaming.has_left(&start))
            }
            Operator::Link(links) => {
                let partners = numbers(links.images_of_start(engine, part, &start)?);
                let meeting = |partner| if part == 0 { partner } else { number };
                let routes = partners.into_iter().map(|it| together(meeting(it), Label::SILENT));
                (routes.collect(), !links.has_on_side(part, &start))
            }
            Operator::Compress(_)
            | Operator::Priority(_)
            | Operator::Throw(..)
            | Operator::Sequence(_)
            | Operator::Timeout(_)
            | Operator::Rivalry(_) => (Routes::new(), true),
        };
        routes.extend(passes.then(|| alone(seen)));
        Some(routes)
    }

    /// The sides of a link meet at the event of the right.
    pub(super) fn at_meeting_of(&mut self, operator: &Operator, part: usize, meeting: u32) -> u32 {
        match operator {
            Operator::Link(links) if part == 0 => {
                links.partner(1, self.event(meeting)).map_or(meeting, |it| self.number(it))
            }
            _ => meeting,
        }
    }

    /// Only a renaming shows an event as another.
    pub(super) fn seen_through_as(&mut self, operator: &Operator, event: u32) -> Vec<u32> {
        let Operator::Rename(renaming) = operator else { return vec![event] };
        renaming.sources(self.event(event)).into_iter().map(|it| self.number(it)).collect()
    }
}
