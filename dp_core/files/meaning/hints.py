"""The words by which a header that is in no list shows what kind of column it is. Its cells must then bear that out."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dp_core.files.meaning.headers import words


class Hint(NamedTuple):
    """Patterns over a header's `words`. Most match inside a word too, as German and Dutch join theirs."""

    needs: tuple[str, ...]  # all of them
    unless: str = "$^"

    def fits(self, header: str) -> bool:
        text = words(header)
        return all(re.search(pattern, text) for pattern in self.needs) and not re.search(self.unless, text)

    def among(self, headers: Sequence[str], positions: Iterable[int]) -> list[int]:
        return [position for position in positions if self.fits(headers[position])]


def _any(*spellings: str) -> str:
    return "|".join(spellings)


_GOODS = r"produ[ckit]|prodott|\bprod\b|item|arti[ck]|\bart\b|goods|\bsku|variant|listing"
_KEY = (
    r"id\b|\b(?:code|no|nr|num|n|key|ref|reference|referencia|cod|codigo|codice|numero)\b|n(?:umb|umm)er|(?:code|nr)\b"
)
_ORDER = _any(
    r"order|invoice|receipt|ticket|transac|transaz|\btxn|\btrans\b|\bbill|\bcheck|\bsales?\b|\bcart\b|increment",
    r"bestell|auftrag|rechnung|beleg|\bbon|commande|factu|\bvent[ae]\b|pedido|recibo|\bvenda\b|\bordine|scontrino"
    r"|fattura|\borden\b",
)
_PARTY = (
    r"custom|client|kund|buyer|user|member|vendor|supplier|liefer|fournis|provee|fornec|employee|staff|cashier|\brep\b"
)
_CARRIAGE = (
    r"ship|deliver|freight|postage|carriage|handling|versand|livraison|\bport\b|envio|frete|spedizion|verzend|wrap"
    r"|entrega|consegna|courier|\b(?:usps|fedex|dhl)\b"
)
_TAX = r"tax|\b(?:vat|[cis]?gst|hst|mwst|ust|tva|iva|btw)\b|steuer|impuest|impost"
_NOT_ABOUT_TAX = (
    rf"^(?!.*\b(?:[ie][nx]cl?|inkl|exkl|[ie][nx]clud\w+|with|without|before|after|con|sin|ex)\b).*(?:{_TAX})"
)
_COST = r"cost|cogs|purchase price|buy|einkauf|\bek\b|achat|\bcout|compra|custo\b|acquisto|inkoop|kost|wholesale"
_DISCOUNT = (
    r"discount|\bdisc\b|rebate|markdown|rabat|nachlass|remise|reduction|desc(?:ue|o)nto|\bdto\b|\bsconto|korting"
)
_PRICE = r"price|preis|\bprix|precio|preco\b|prezzo|prijs|\b(?:rate|tarif|mrp|pu|vk)\b"
_EACH = r"\bunit|\beach\b|\bper\b|average|\bavg\b|einzel|stuck|stuk"
_QUANTITY = _any(
    r"quanti|qty|\bunits\b|\bpieces\b|\bpcs\b|\bsold$|\bboxes\b|\b(?:count|cnt)\b",
    r"menge|anzahl|\bqte\b|cantidad|\bcant\b|unidades|\bqtde?\b|\bqta\b|\bpezzi\b|aantal",
)
_TOTAL = (
    r"total|totaal|gesamt|summe|revenue|turnover|takings|umsatz|erlos|chiffre d|ingreso|receita|faturamento|ricav|omzet"
)
_AMOUNT = _any(
    r"amount|\bamt\b|sales$|^sales (?:[ie][nx]cl?|net|gross|in|with|usd|eur|gbp)|\bvalue\b|\bmoney\b|\bspent\b"
    r"|^net$|^gross$",
    r"betrag|wert\b|montant|\bventes\b|importe|\bmonto\b|\bventas\b|\bvalor|\bvendas\b|importo|vendite|bedrag",
)
_NOT_TAKINGS = _any(
    *(_COST, _CARRIAGE, _NOT_ABOUT_TAX, _PARTY, _QUANTITY),
    rf"^(?!.*\b(?:after|before|net of|less)\b).*(?:{_DISCOUNT})",
    r"profit|margin|income|gewinn|benefi|lucro|\bfees?\b|commission|\btips?\b|gratuit|refund|return|weight|point"
    r"|percent",
    r"coupon|promo|\bdue\b|balance|tender|change|\bitems\b|\borders\b|target|forecast|budget|stock|invent",
)
_UNDOING = r"void|cancel|delet|storn|annul|anulad|refund|return|retour|devol|devuel|\breso\b|rembours|reembols|erstatt"

CREATION = Hint(
    (r"creat|added|updat|modif|\bopen|listed|publish|launch|\blast|receiv|restock|expir|erstellt|angelegt|criad",)
)
SALE_DATE = Hint((_any(_ORDER, r"sold|purchase|verkauf|\bkauf|achat|compra|verkoop|vendita"),))
DATE = Hint(
    ("",),
    _any(
        _CARRIAGE, _PARTY, _UNDOING, r"\bdue\b|birth|\bdob\b|expir|updat|modif|sign|join|regist|(?<!week )\bend|since"
    ),
)
ITEM_ID = Hint(
    (_GOODS, _any(_KEY, "sku")), _any(_PARTY, _ORDER, _QUANTITY, r"categ|group|grupp|parent|type|line|brand|\bof\b|tax")
)
BARE_ID = Hint(
    (
        r"^(?:intern\w* )?(?:code|ref|referen[cz]\w*|riferimento|codigo|cod|codice|ugs)(?: intern\w*)?$"
        r"|^(?:custom label|default code)$",
    )
)
STORE = Hint(
    (
        r"\b(?:store|outlet|branch|shop)\b|filia|magasin|tienda|sucursal|\bloja\b|negozio|winkel"
        r"|p\w+ (?:de )?ven[dt]\w+",
    ),
    _any(
        _PARTY,
        _GOODS,
        _PRICE,
        _QUANTITY,
        _DISCOUNT,
        _TOTAL,
        _AMOUNT,
        _TAX,
        r"credit|note|stock|invent",
        r"type|size|view|manager|city|state|country|region|address|url|\b(?:in|is|yn)\b",
    ),
)
VARIANT = Hint((r"(?:size|variant|variation)$",), r"pack|case|box|order|store|shop|unit")
PROMO = Hint((r"promo", r"\b(?:yn|flag|is|on|has|applied|active)\b"))
COST = Hint(
    (r"cost|(?:purchase|supply|supplier) price|einkauf|\bek\b|prix d achat|\bcout|custo\b|inkoop|kostpr",),
    _any(_CARRIAGE, _TOTAL, _TAX, r"custom|client|kund|staff|ad\b|percent|cent|\bid\b|sold"),
)
COST_CURRENCY = Hint((_any(_COST, "purchase|suppl|vendor"), r"currency|\bccy\b|wahrung|devise|moneda|valuta"))
OF_A_PACK = Hint((r"\b(?:case|pack|box|carton|outer|crate|pallet)\b|karton|gebinde|\bve\b",))
MIN_PRICE = Hint(
    (_any(rf"\b(?:min|minimum|mindest|lowest)\w*.*(?:{_PRICE})", r"^map(?: price)?$"),), r"days|compet|order"
)
SELL_BY = Hint(
    (r"expir|best before|use by|sell by|\b(?:mhd|bbd|dlc|dluo|tht)\b|haltbar|caduc|valida[dt]e|scadenza|peremp",),
    r"sale|promo|offer|price|listing",
)
LOT = Hint((r"\b(?:lot|batch|lote|lotto|bin|warehouse|serial)\b|chargen",), _any(_PRICE, _COST, "size"))
SURCHARGE = Hint((r"surcharge|aufpreis|price (?:extra|adjust|modif|diff|impact)|extra price|impact on price",))
OPTION = Hint((r"option|varia|choice|size|colou?r",), r"type|image|\bid\b|sku|price")
OF_A_VARIANT = Hint((r"varia|child",))
WEEK_END = Hint((r"(?:week|wk|period) ?end|^w ?e(?: date)?$|fin de semaine|wochenende|semana termin",))
WEEK = Hint((r"^(?:week|wk|w c)\b|woche\b|^semaine|^semana|^settimana",), r"day|dia|jour")
NOT_TAKINGS = Hint((_NOT_TAKINGS,))
IN_A_CURRENCY = Hint((r"\b(?:usd|eur|gbp|chf|cad|aud|jpy|inr|sek|nok|dkk|pln|czk|huf|brl|kr|zl)\b",))
CARRIAGE = Hint((_CARRIAGE,))
FEE = Hint(
    (r"\bfees?\b|commission|comision|comissao|commissione|provision|gebuhr|cargo por venta",),
    _any(_CARRIAGE, _TAX, _UNDOING, _PARTY, r"label|percent|\brate\b|service fee|late|after|\bnet\b"),
)
SUM_OF_OTHERS = Hint((_TOTAL,))
OF_A_PERSON = Hint((_PARTY,))
OF_SOMETHING_ELSE = Hint(
    (
        _any(
            _CARRIAGE,
            _TAX,
            _PARTY,
            r"pay|tender|card|\btips?\b|\bfees?\b|gender|country|region|city|channel|weight|categ",
        ),
    )
)
IDENTIFIER = Hint((_any(_KEY, r"year|month|week|zip|post|phone|stock|invent"),))
NOT_A_COUNT = Hint(
    (_any(_CARRIAGE, _TAX, _COST, _DISCOUNT, _PRICE, r"(?:order|grand) total|\bfees?\b|\btips?\b"),), _QUANTITY
)
EXTRA_CHARGE = Hint(
    (
        _any(
            _TAX,
            r"(?:ship|deliver)\w* (?:cost|fee|charge|price|amount)|^shipping$|freight|\btips?\b|modif|add on|extra",
        ),
    )
)
NAME = Hint(
    (_GOODS, r"name|tit[lur]|descri|detail|text|bezeichnung|\bnom|naam|omschrijving|^\w+$|purchased|sold$|item$"),
    _any(_PARTY, _PRICE, r"^sku$", r"categ|group|grupp|parent|type|line|brand|url|image|varian|status"),
)
OTHER_NAME = Hint(
    (r"\w name$",),
    _any(
        _PARTY,
        _CARRIAGE,
        r"first|last|full|bill|store|shop|branch|city|country|region|state|categ|brand|day|month|company",
    ),
)
ORDER_ID = Hint(
    (_any(_ORDER, "^parent id$"), _any(_KEY, r"^(?:ticket|bon|pedido|commande|ordine|facture?a?)$")),
    _any(_PARTY, _GOODS, "line"),
)
PRICE = Hint(
    (_any(_PRICE, r"\bunit (?:amount|value)|valor unit"),),
    _any(
        _NOT_TAKINGS,
        _TOTAL,
        r"compar|compet|\b(?:old|was|min|max|msrp|rrp|type|range|id|exchange|conversion|currency)\b",
    ),
)
LIST_PRICE = Hint((r"origin|\bmrp\b|list|regular|market|actual|before|normal",))
UNITS = Hint(
    (_QUANTITY,),
    _any(
        _PRICE,
        _COST,
        _UNDOING,
        _PARTY,
        r"stock|hand|avail|invent|order level|reorder|\b(?:min|max|per|pack|id)\b|review|rating",
    ),
)
SOLD_UNITS = Hint((r"sold|sales|order|verkauf|absatz|vend[iu]|verkocht",))
TOTAL = Hint((_any(_TOTAL, _AMOUNT, r"\bext(?:ended)? price|\b(?:row|line) price"),), _any(_NOT_TAKINGS, _EACH))
# `Amount` and `Value` may as well be the price of one unit, or the units themselves.
VAGUE_TOTAL = Hint((r"^(?:amount|amt|value|valor|wert|money)(?: in)?(?: [a-z]{3}| euros?)?$",), r"\bnet\b")
ORDER_WIDE = Hint(
    (r"order|invoice|receipt|ticket|grand|\bcart\b|basket|\bbill|bestell|commande|pedido|ordine",), r"line|item"
)
GROSS = Hint(
    (r"gross|\bbrut[aoe]?s?\b|\bbrutto|\bttc\b|\blord[oi]|before disc|sub ?total|product sales|zwischensumme",)
)
NET = Hint((r"\bnet|\bht\b|final|after disc|liquid",))
DISCOUNT = Hint(
    (_any(_DISCOUNT, r"coupon (?:amount|value)|promo\w* amount"),),
    _any(_CARRIAGE, _NOT_ABOUT_TAX, _PRICE, _KEY, r"name|type|reason|band|level|after|before|without|net of"),
)
RATE = Hint((r"percent|\bpct\b|\bperc\b|\brate\b|prozent|satz|taux|pourcent|porcent|percentu",))
SUM_OF_MONEY = Hint((_any(_TOTAL, _AMOUNT, r"\b(?:usd|eur|gbp|inr|brl)\b"),))
MINOR_UNITS = Hint((r"\b(?:cents|pence|centimes|centavos|centesimi)\b",))
PER_UNIT = Hint((_EACH,))
TAX = Hint((_NOT_ABOUT_TAX,), _any(_KEY, _CARRIAGE))
_STATUS = r"status|statu[st]|\bstate\b|\betat\b|estado|situa[cz]|\bstato\b"
# These say what became of the row itself. Other statuses and types count only if their values do.
OWN_STATUS = Hint(
    (
        rf"^(?:(?:order|line|item|line ?item|payment|financial|transaction|sales?|invoice|bestell"
        rf"|auftrags?) ?)*(?:status|statut)$"
        rf"|(?:{_STATUS}).*(?:commande|pedido|venta|venda|ordine|bestelling)"
        r"|^(?:transaction|line|row|record|event|entry|document|doc|invoice|receipt) ?type$|belegart",
    )
)
STATUS = Hint(
    (_any(_STATUS, r"typ|tipo|art$|soort|\bkind\b|action|event"),), _any(_PARTY, r"marit|stock|tax|produ|reason")
)
LISTING_STATUS = Hint((rf"^(?:(?:product|item|listing|post|artikel) ?)?(?:{_STATUS})$",))
UNDOING = Hint(
    (_UNDOING,),
    _any(
        _CARRIAGE, _TAX, _PARTY, r"reason|able\b|polic|rate|returning|\b(?:by|id|net|fees?)\b|^(?:quanti|qty).* refund$"
    ),
)
IS_RETURN = Hint((r"^is (?:a )?(?:return|refund)$",))
QUANTITY = Hint((_QUANTITY,))
