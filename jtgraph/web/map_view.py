"""The explorer's overview: the map, and what an address makes stand out on it."""

from dataclasses import replace
from functools import cached_property

from markupsafe import Markup

from jtgraph.views.map_layout import MapLayout, Part
from jtgraph.views.map_svg import Highlights, map_caption, map_svg
from jtgraph.views.themes import Themes
from jtgraph.web.explorer import View
from jtgraph.web.replies import ranked

_MOVERS = 24
"""So many items get an arrow. More would hide which moved most."""


class MapView(View):
    """The overview."""

    TEMPLATE = "overview.html"
    REGIONS = ("caption", "map", "key", "item", "terms", "answer", "segments")

    @property
    def themes(self) -> Themes:
        return self.rows.themes()

    @cached_property
    def highlights(self) -> Highlights:
        items = self.rows.base.items
        marks = dict.fromkeys(self.query.present, True) | dict.fromkeys(self.query.absent, False)
        marked = {item: held for item, held in marks.items() if item in items}
        chances, columns = self.chances.of, self.loaded.whole.columns
        movers = {chance.item for chance in ranked(chances.values(), "change")[:_MOVERS]}
        held = columns.group(item for item in marked if marked[item])
        ruled_out = {item for column in held for item in columns.values[column] if self.ruling_out(item)}
        return Highlights(self.light, self.item, marked, chances, movers, ruled_out)

    @cached_property
    def layout(self) -> MapLayout:
        page = self.address.get("page", 1, type=int)
        part = Part(self._axis("theme"), page, shape="phone" if self.narrow else "screen")
        layout, highlights = self.rows.layout(part), self.highlights
        wanted = [*self.rows.base.domain.axes([*highlights.lit, *highlights.marked]), *filter(None, [self.item])]
        named = {spot.mark.name for card in layout.cards for spot in card.spots if spot.mark.label}
        # The map is laid out anew only for a name that it lacks.
        missing = tuple(sorted((self.themes.theme_of.keys() & wanted) - named))
        return self.rows.layout(replace(part, pinned=missing)) if missing else layout

    @property
    def caption(self) -> str:
        return map_caption(self.themes, self.layout)

    @property
    def svg(self) -> Markup:
        return Markup(map_svg(self.themes, self.layout, self.highlights))
