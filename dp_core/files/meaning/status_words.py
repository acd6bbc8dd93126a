"""What the values of status and type columns mean, as patterns over their `words`. The first that matches counts."""

import re

from dp_core.config.files import RowKind
from dp_core.files.meaning.headers import words

_SALES: dict[RowKind, str] = {
    # Most of a partly refunded order was kept, and the export does not say which part came back.
    "sale": r"(?:partial(?:ly)?|partly|teilweise) .*|(?:not|no|non) (?:returned|refunded|cancell?ed|return|refund)s?",
    "cancelled": r"(?:.* )?(?:cancel\w*|void(?:ed)?|fail(?:ed|ure)|refunded|returned|returning|declined|rejected"
    r"|expired"
    r"|deleted|abandoned|draft|quot(?:e|ation)|unpaid|fraud|trash|reversed|lost|storn\w+|abgebrochen|fehlgeschlagen"
    r"|\w*erstattet|retourniert|annul\w+|rembourse[es]*|echouee?|retournee?|anulad[oa]|reembolsad[oa]|devuelt[oa]"
    r"|fallid[oa]|devolvid[oa]|estornad[oa]|malsucedido|rimborsat[oa]|fallit[oa]|restituit[oa]|geannuleerd"
    r"|terugbetaald|mislukt|geretourneerd)(?: .*)?|pending payment|wc pending",
    "return": r"(?:sales? |customer |order )?(?:returns?|refunds?|rma)|credit (?:note|memo)|retoure?|ruckgabe"
    r"|gutschrift"
    r"|erstattung|avoir|remboursement|devolucion|reembolso|devolucao|estorno|reso|rimborso|creditnota",
    "other": r"(?:.* )?(?:fees?|payout|transfer|adjustment|chargeback|dispute|reimbursement|retrocharge|claim"
    r"|reserve|deposit|restock|waste"
    r"|write off|shipping label|shipping services|liquidations?|tax|tip|discount|coupon|total|subtotal)|hold|others?"
    r"|view|cart|add to cart|remove from cart",
}
_SOLD = (
    r"(?:wc |order |fully )?(?:complete|paid|ship|unshipped|deliver|fulfil|unfulfilled|process|pending|confirm|closed"
    r"|open|success|succeed|approved|authori[sz]ed|captured|settled|invoice|receive|dispatch|sent|sold|done|finish"
    r"|placed|accepted|ready|packed|picked|posted|resolved|disputed|valid|active|normal|regular|in (?:pro"
    r"|transit)|on hold"
    r"|awaiting|out for deliver|late deliver|advance ship|backorder|abgeschlossen|bezahlt|versandt|versendet|geliefert"
    r"|in bearbeitung|offen|termine|paye|livre|expedie|en cours|en attente|valide|pagad|enviad|entregad|cerrad"
    r"|procesand"
    r"|pendiente|concluid|entregue|aprovad|faturad|finalizad|pendente|pagat|spedit|consegnat|in lavorazione|voltooid"
    r"|afgerond|betaald|verzonden|geleverd|in behandeling).*|ok|new|pago|payment|purchased?|item|product|line item"
)
_SALE = (
    r"sales?|orders?|sales (?:order|receipt)|verkauf|rechnung|bestellung|vente|commande|venta|venda|pedido|vendita"
    r"|verkoop"
)
_LISTED = (
    r"active|enabled?|publish(?:ed)?|live|online|visible|available|listed|new|(?:in|low|out of) ?stock|back ?order\w*"
    r"|for sale|on sale|sold out|1|true|yes|aktiv|actif|activo|ativo|attivo|actief"
)
_UNLISTED = (
    r"inactive|disabled?|unpublished|draft|archived|hidden|offline|discontinued|deleted|private|pending|incomplete"
    r"|unavailable|0|false|no|inaktiv|inactif|inactivo|inativo|inattivo|inactief"
)


def in_sales(value: str) -> RowKind | None:
    text = words(value)
    known = next((kind for kind, pattern in _SALES.items() if re.fullmatch(pattern, text)), None)
    return known or ("sale" if not text or re.fullmatch(f"{_SOLD}|{_SALE}", text) else None)


def names_a_sale(value: str) -> bool:
    """As opposed to other kinds of row. `Paid` only says how far one has come."""
    return bool(re.fullmatch(_SALE, words(value)))


def in_catalog(value: str) -> RowKind | None:
    text = words(value)
    return "sale" if not text or re.fullmatch(_LISTED, text) else "other" if re.fullmatch(_UNLISTED, text) else None
