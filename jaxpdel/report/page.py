"""Write the web page of one plan, simulated operation or score."""

from collections.abc import Sequence
from functools import cache, partial

from jaxpdel.dispatch.calls import changes_that_can_wait
from jaxpdel.dispatch.clock_times import clock_of, date_and_time, with_clock
from jaxpdel.dispatch.orders import sheet_lines, vehicle_titles
from jaxpdel.dispatch.spread import likely_met, window_text
from jaxpdel.io.output.writing import to_json_types
from jaxpdel.model.instance import Instance
from jaxpdel.model.shapes import CREDIT
from jaxpdel.model.stops import Stops
from jaxpdel.operations.result import Result
from jaxpdel.report import supply_charts, tallies, timeline, wording
from jaxpdel.report.deliveries import compare, delivered, end_of_log
from jaxpdel.report.headline import goods_in_words, key_figures
from jaxpdel.report.map_data import legend, map_data
from jaxpdel.report.rendering import TemplateData, render
from jaxpdel.report.time_axis import TimeAxis


def _words(instance: Instance) -> TemplateData:
    """Give the templates the names of the instance, and functions that spell in its units."""
    calendar, goods = clock_of(instance.calendar), instance.goods
    return {
        "names": instance.sites.name,
        "trucks": instance.trucks.name,
        "titles": vehicle_titles(instance),
        "site_of": {name: site for site, name in enumerate(instance.sites.name)},
        "truck_of": {name: truck for truck, name in enumerate(instance.trucks.name)},
        "when": cache(calendar.text),
        "moment": lambda time: "time " * (not calendar.start) + calendar.text(time),
        "date_and_time": cache(partial(date_and_time, calendar)),
        "duration": partial(wording.duration_text, calendar),
        "window_text": partial(window_text, calendar),
        "can_wait": partial(changes_that_can_wait, with_clock(instance)),
        "likely_met": likely_met,
        "amount": partial(wording.amount_text, instance),
        "goods_in_words": partial(goods_in_words, instance),
        "unit_of": partial(wording.unit_of, goods),
    }


def _against_the_plan(result: Result, planned: Stops, until: float | None) -> TemplateData:
    comparison = compare(result, planned, until)
    later = delivered(result.instance, comparison.later).sum(axis=0)
    return {
        "since": comparison.since,
        "until": comparison.until,
        "tally": tallies.plan_tally(result, comparison),
        "later": goods_in_words(result.instance, later),
    }


def _charts(result: Result, histories: supply_charts.Histories) -> TemplateData:
    axis = TimeAxis.of(result)
    return {
        "curves": supply_charts.supply_curves(result, histories, axis),
        "spans": supply_charts.span_charts(result, histories, axis),
        "stocks": supply_charts.stock_curves(result, histories, axis),
        "ticks": axis.ticks(clock_of(result.instance.calendar)),
        "last_moment": axis.end,
    }


def result_page(
    result: Result,
    notes: Sequence[str] = (),
    *,
    planned: Stops | None = None,
    until: float | None = None,
) -> str:
    """Write the page of a result, as one HTML file that needs no network.

    Args:
        result: The plan, operation or score to show.
        notes: Warnings to list on the page.
        planned: For a score, the plan to hold the deliveries against, in the numbering of the
            result's instance. A log is held only against the stops that were due by its end.
        until: For the score of a log, the moment up to which it was kept. By default it is the
            log's last stop.

    Returns:
        The text of the file.
    """
    instance, remarks = result.instance, tuple(result.remarks or ())
    laden_after, histories = timeline.laden_after_rows(result), supply_charts.histories_of(result)
    needs, stock = tallies.needs_tally(result), tallies.stock_left(result, histories)
    end = end_of_log(result, until) if result.recorded else result.horizon
    data = map_data(result, laden_after, histories) | {
        "end": end,
        "bars": timeline.bars_by_truck(result, laden_after),
        "views": timeline.timeline_views(result),
    }
    return render(
        "result.html",
        result=result,
        instance=instance,
        end=end,
        figures=key_figures(result, needs, stock),
        against=None if planned is None else _against_the_plan(result, planned, until),
        needs=needs,
        causes=tallies.shortages_by_cause(result),
        stock=stock,
        # The command line repeats the first few remarks among its warnings.
        notes=[*(note for note in notes if not note.startswith(remarks)), *remarks],
        sheet_lines=sheet_lines(result.sheets, [*result.waits, *result.nights]),
        legend=legend(instance, data),
        credit=CREDIT if result.road_shapes else "",
        data=to_json_types(data),
        **_words(instance),
        **_charts(result, histories),
    )
