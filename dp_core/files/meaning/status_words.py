"""What the values of status and type columns mean, as patterns over their `words`, in seven languages."""

import re

from dp_core.config.files import RowKind
from dp_core.files.meaning.headers import words


def _one_of(spellings: str) -> str:
    return f"(?:{'|'.join(each.strip() for each in spellings.split(','))})"


# Most of a partly refunded order was kept, and the export does not say which part came back.
_KEPT = r"(?:partial(?:ly)?|partly|teilweise) .*|(?:not|no|non) (?:returned|refunded|cancell?ed|return|refund)s?"
_CALLED_OFF = _one_of(
    r"""cancel\w*, void, voided, failed, failure, refunded, returned, returning, declined, rejected, expired, deleted,
    abandoned, draft, quote, quotation, unpaid, pending payment, wc pending, fraud, trash, reversed, lost,
    storn\w+, abgebrochen, fehlgeschlagen, \w*erstattet, retourniert, annul\w+, rembourse[es]*, echouee?, retournee?,
    anulad[oa], reembolsad[oa], devuelt[oa], fallid[oa], devolvid[oa], estornad[oa], malsucedido,
    rimborsat[oa], fallit[oa], restituit[oa], geannuleerd, terugbetaald, mislukt, geretourneerd,
    đa huy, (?:di)?batal(?:kan)?, iptal, anulowan\w+, zrusen\w*, makulerad, отмен\w+, скасован\w+, \w*取消\w*,
    \w*キャンセル\w*, ملغ\w+"""
)
_RETURN = _one_of(
    """returns?, refunds?, rma, credit note, credit memo, retoure?, ruckgabe, gutschrift, erstattung, avoir,
    remboursement, devolucion, reembolso, devolucao, estorno, reso, rimborso, creditnota"""
)
_NO_SALE = _one_of(
    r"""fees?, payout, transfer, adjustment, chargeback, dispute, reimbursement, retrocharge, claim, reserve, deposit,
    restock, waste, write off, shipping label, shipping services, liquidations?, tax, tip, discount, coupon, total,
    subtotal, \w*gebuhr\w*, frais.*, tarifa.*, taxa.*, ajuste, tran?sferi\w+, transferencia, commissione.*"""
)
_NOTHING_SOLD = _one_of("hold, others?, view, cart, add to cart, remove from cart")
# How far a sale has come. Each may go on, as in `Shipped - Delivered to Buyer`.
_UNDER_WAY = _one_of(
    """complete, paid, ship, unshipped, deliver, fulfil, unfulfilled, process, pending, confirm, closed, open, success,
    succeed, approved, authori[sz]ed, captured, settled, released, deferred, invoice, receive, dispatch, sent, sold,
    done, finish, placed, accepted, ready, packed, picked, posted, resolved, disputed, valid, active, normal, regular,
    in pro, payment review, in transit, on hold, awaiting, out for deliver, late deliver, advance ship, backorder,
    overdue, past due, viewed,
    abgeschlossen, bezahlt, versandt, versendet, geliefert, in bearbeitung, offen,
    termine, paye, livre, expedie, en cours, en attente, pagad, enviad, entregad, cerrad, procesand, pendiente,
    concluid, entregue, aprovad, faturad, finalizad, pendente, pagat, spedit, consegnat, in lavorazione,
    voltooid, afgerond, betaald, verzonden, geleverd, in behandeling"""
)
_WAY_OF_SELLING = _one_of(
    """ok, new, pago, payment, purchased?, item, product, line item, cash, card, credit card, debit card, online,
    offline, pos, web, in store, retail, wholesale, dine in, take ?away, take ?out"""
)
_SALE = _one_of(
    """sales?, orders?, sales order, sales receipt, verkauf, rechnung, bestellung, vente, commande, venta, venda,
    pedido, vendita, verkoop"""
)
_LISTED = _one_of(
    r"""active, enabled?, publish, published, live, online, visible, available, listed, new, in ?stock, low ?stock,
    out ?of ?stock, back ?order\w*, for sale, on sale, sold out, 1, true, yes, aktiv, actif, activo, ativo, attivo,
    actief"""
)
_UNLISTED = _one_of(
    """inactive, disabled?, unpublished, draft, archived, hidden, offline, discontinued, deleted, private, pending,
    incomplete, unavailable, 0, false, no, inaktiv, inactif, inactivo, inativo, inattivo, inactief"""
)
_IN_SALES: tuple[tuple[RowKind, str], ...] = (
    ("sale", _KEPT),
    ("cancelled", rf"(?:.* )?{_CALLED_OFF}(?: .*)?"),
    ("return", rf"(?:sales? |customer |order )?{_RETURN}"),
    ("other", rf"(?:.* )?{_NO_SALE}|{_NOTHING_SOLD}"),
    ("sale", rf"|(?:wc |order |fully )?{_UNDER_WAY}.*|{_WAY_OF_SELLING}|{_SALE}"),
)
_IN_CATALOG: tuple[tuple[RowKind, str], ...] = (("sale", f"|{_LISTED}"), ("other", _UNLISTED))


def in_sales(value: str) -> RowKind | None:
    return next((kind for kind, pattern in _IN_SALES if re.fullmatch(pattern, words(value))), None)


def in_catalog(value: str) -> RowKind | None:
    return next((kind for kind, pattern in _IN_CATALOG if re.fullmatch(pattern, words(value))), None)


def names_a_sale(value: str) -> bool:
    """As opposed to other kinds of row. `Paid` only says how far one has come."""
    return bool(re.fullmatch(_SALE, words(value)))
