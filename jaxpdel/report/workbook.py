"""Write `dispatch.xlsx`, with sheets for the dispatcher, warehouses, areas and drivers."""

import io
from collections.abc import Sequence

from jaxpdel.io.output.writing import new_workbook
from jaxpdel.model.pytrees import AREA
from jaxpdel.operations.result import Result
from jaxpdel.report.worksheets.drivers import write_drivers, write_messages
from jaxpdel.report.worksheets.fleet import write_fleet
from jaxpdel.report.worksheets.movements import write_movements
from jaxpdel.report.worksheets.plan import write_plan_sheet
from jaxpdel.report.worksheets.spread import write_spread
from jaxpdel.report.worksheets.summary import write_summary
from jaxpdel.report.worksheets.writer import Book


def dispatch_workbook(result: Result, notes: Sequence[str] = ()) -> bytes:
    """Write the workbook of a plan.

    Args:
        result: The plan to hand out.
        notes: Warnings to list on the summary sheet.

    Returns:
        The bytes of the `.xlsx` file.
    """
    stream, is_area = io.BytesIO(), result.instance.sites.kind == AREA
    with new_workbook(stream) as workbook:
        book = Book(workbook, result.instance.calendar)
        write_summary(book, result, notes)
        write_movements(book, result, "warehouses", ~is_area)
        write_movements(book, result, "areas", is_area)
        write_fleet(book, result)
        write_messages(book, result)
        write_drivers(book, result)
        write_plan_sheet(book, result)
        if result.spread and result.spread.scenarios:
            write_spread(book, result.spread)
    return stream.getvalue()
