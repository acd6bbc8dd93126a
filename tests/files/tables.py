"""Short ways to write a table, and to sum one up."""

from dp_core.data.sales import as_delivery


def dated(rows):
    """CSV from `header | row | row`, with a date column that gives each row a day of its own."""
    header, *body = rows.split(" | ")
    return f"date,{header}\n" + "".join(f"2025-06-{day:02d},{row}\n" for day, row in enumerate(body, start=2))


def sold(table):
    """Units and revenue, as they would be stored."""
    totals = as_delivery(table.frame, "UTC").as_frame()
    return [totals["units"].sum(), round((totals["units"] * totals["price"]).sum(), 6)]
