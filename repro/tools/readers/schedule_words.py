"""The headings of schedules, in the languages in which planning tools export them."""

import re

from repro.tools.readers.crashing_words import TERMS, term_of
from repro.tools.readers.headings import Vocabulary, normalise

PREDECESSORS = (
    "Predecessor Details|pred_details|Predecessor|Predec|Predecess|Pred|Preds|I.P.|Logical|Logic"
    "|Immediate predecessors|Immediate predecessor|Preceding activities|Preceding activity"
    "|Precedence|Depends on|Dependencies|Dependency|After|pred_list|Vorgänger|Prédécesseurs"
    "|Prédécesseur|Predecesoras|Predecesores|Predecessoras|Predecessores|Antecessores|Predecessori"
    "|Voorgangers|Föregående|Föregående aktiviteter|Edeltäjät|Предшествующие|Предшественники|前置任务"
    "|Preceded by|Predecessor activity|Predecessor activities|Predecessor ID|Predecessor IDs"
    "|Immediate preceding activity|Immediately preceding activities|Prerequisite|Prerequisites"
    "|Precedent|Precedents|Must follow|Prior activity|Previous activity|Depends|Deps|Pendahulu"
    "|Precedence relationship|Required predecessors|Predecesor|Predecesora|Precedencia|Precedentes"
    "|Preceding|Previous|Prev"
    "|1st predecessor|2nd predecessor|3rd predecessor|First predecessor|Second predecessor"
    "|Third predecessor|Predecessor A|Predecessor B|Predecessor C"
)
ACTIVITY = (
    "ID|Activity ID|Act. ID|Task ID|task_code|Activity No|Activity number|Task No|Task number"
    "|Activity code|No|Nr|N°|Nº|Number|#|jobnr|Code|Ид.|标识号|Task|Act|Job|Vorgang|Tâche|Activité"
    "|Actividad|Atividade|Attività|Activities|Tasks|Kegiatan|Aktivitas|Unique ID"
)
DURATION = (
    "Original Duration|target_drtn_hr_cnt|Planned Duration|At Completion Duration|total_drtn_hr_cnt"
    "|Base duration|Dur|Time|Days|Weeks|D|T|Dauer|Durée|Duración|Duração|Durata|Duur|Varaktighet|Kesto"
    "|Длительность|Продолжительность|工期|Expected duration|Expected time|Estimated duration"
    "|Estimated time|Activity duration|Activity time|Task duration|Time required|Durasi"
)
CO2 = "CO2e|CO2 emission|CO2 emissions|Carbon|Carbon emission|Carbon emissions|Emission|Emissions|CE|GHG"
USUAL_GOALS = ("duration", "cost", "co2")

SCHEDULE = Vocabulary(
    {
        "activity": ACTIVITY,
        "name": "Task Name|Activity Name|Act. description|Activity description|Description|Nome"
        "|Nome da tarefa|Nome attività|Nom|Nom de la tâche|Nombre|Nombre de tarea|Vorgangsname"
        "|Taaknaam|Naam|Namn|Aktivitetsnamn|Название|Название задачи|任务名称",
        "predecessors": PREDECESSORS,
        "successors": "Successor Details|succ_details|Successor|Nachfolger|Successeurs|Sucesoras"
        "|Immediate successor|Immediate successors|Followed by",
        "option": "Opt|Mode|Alternative|Method|Option No|Option name|Execution mode|Variante|Opción",
        "duration": DURATION,
        "cost": "Direct cost|Costs|Total Cost|Budgeted Total Cost|Price|C|Kosten|Coût|Costo|Coste"
        "|Custo|Kostnad|Затраты|Стоимость|成本",
        "co2": CO2,
        "options": "Modes|Alternatives|Execution options|Time-cost options",
        "level": "Outline Level|Gliederungsebene|Niveau hiérarchique|Nivel de esquema"
        "|Nível da estrutura de tópicos|Livello struttura|Overzichtsniveau",
        "summary": "Sammelvorgang|Récapitulative|Resumen|Resumo|Riepilogo",
        "wbs": "Outline Number|WBS Code|EDT|PSP-Code",
        "active": "Aktiv|Actif|Activo|Ativo|Attiva|Actief",
        # Numbers that would otherwise pass for something to add up and minimise.
        "ignored": "Start|Finish|End|Early Start|Early Finish|Late Start|Late Finish|Slack|Float"
        "|Total Slack|Free Slack|Total Float|Free Float|% Complete|Percent Complete|Progress|Priority"
        "|Remaining Duration|Actual Duration|Quality|Q|Safety|Index|Row|Notes|Note|Comment|Comments"
        "|Remarks|Task Mode|Year|Date|Indirect cost|Cost slope|Slope"
        "|Unique ID Predecessors|Unique ID Successors|WBS Predecessors|WBS Successors",
    },
    required=("activity", "duration", "predecessors"),
    term_of=term_of,
)
ROLES = (*SCHEDULE.roles, *TERMS, "from", "to", "optimistic", "likely", "pessimistic")
"""What `--column` can name, beside an objective."""

# These two match the normalised heading.
DATES = re.compile(
    r"^(?:[el][sf][td]?|[tf]f|ts)$|\b(?:earl(?:y|iest)|late(?:st)?) (?:start|finish|end|time|date)"
    r"|\b(?:start|finish|end|due) (?:date|time|day|week)|\b(?:total|free) (?:slack|float)"
)
QUALITY = re.compile(
    r"^(?!.*\b(?:cost|loss|risk|defects?|penalty)\b)(?:q$|.*\b(?:quality|qualitat|qualite|calidad"
    r"|qualidade|safety|reliability|performance|satisfaction|benefit|profit|revenue)\b)"
)

ARROWS = Vocabulary(
    {
        "from": "i|Tail|From node|From event|Start node|Start event|Starting node|Initial node"
        "|Tail node|Tail event|Node i|i node|Event i|Begin node|Preceding event|Predecessor event",
        "to": "j|Head|To node|To event|End node|End event|Ending node|Final node|Finish node"
        "|Head node|Head event|Node j|j node|Event j|Succeeding event|Successor event",
        "arrow": "i-j|Activity i-j|Job i-j|Arc|Nodes|Events|Node|Event|From-to",
    },
    required=(),
)
ESTIMATES = {
    "optimistic": r"a|o|t ?[o0]|.*\b(?:optimistic|optimista|opt|best|min|minimum|shortest)\b.*",
    "likely": r"m|ml|t ?[ml]|.*\b(?:likely|probable|realistic)\b.*",
    "pessimistic": r"b|p|t ?p|.*\b(?:pessimistic|pesimista|pess|worst|max|maximum|longest)\b.*",
}

LINK_SHEET = Vocabulary(
    {
        "predecessor": "pred_task_id|Predecessor ID",
        "successor": "task_id|Successor ID",
        "kind": "pred_type|Relationship Type|Link type|Type",
        "lag": "lag_hr_cnt",
    },
    required=("predecessor", "successor"),
)

_LANGUAGES = {
    "de": "Dauer Vorgänger Vorgangsname",
    "fr": "Durée Prédécesseurs Prédécesseur",
    "es": "Duración Predecesoras Predecesores",
    "pt": "Duração Predecessoras Predecessores",
    "it": "Durata Predecessori",
    "nl": "Duur Voorgangers",
    "sv": "Varaktighet Föregående",
    "fi": "Kesto Edeltäjät",
}


def language_of(stems: list[str]) -> str:
    for language, words in _LANGUAGES.items():
        if set(normalise(words).split()).intersection(stems):
            return language
    return ""
