"""The headings of schedules, in the languages in which planning tools export them."""

from repro.readers.headings import Vocabulary, normalise

PREDECESSORS = (
    "Predecessor Details|pred_details|Predecessor|Predec|Predecess|Pred|Preds|I.P.|Logical|Logic"
    "|Immediate predecessors|Immediate predecessor|Preceding activities|Preceding activity"
    "|Precedence|Depends on|Dependencies|Dependency|After|pred_list|Vorgänger|Prédécesseurs"
    "|Prédécesseur|Predecesoras|Predecesores|Predecessoras|Predecessores|Antecessores|Predecessori"
    "|Voorgangers|Föregående|Föregående aktiviteter|Edeltäjät|Предшествующие|Предшественники|前置任务"
)
ACTIVITY = (
    "ID|Activity ID|Act. ID|Task ID|task_code|Activity No|Activity number|Task No|Task number"
    "|Activity code|No|Nr|N°|Nº|Number|#|jobnr|Code|Ид.|标识号|Task|Act|Job|Vorgang|Tâche|Activité"
    "|Actividad|Atividade|Attività|Unique ID"
)
DURATION = (
    "Original Duration|target_drtn_hr_cnt|Planned Duration|At Completion Duration|total_drtn_hr_cnt"
    "|Base duration|Dur|Time|Days|Weeks|D|T|Dauer|Durée|Duración|Duração|Durata|Duur|Varaktighet|Kesto"
    "|Длительность|Продолжительность|工期"
)
CO2 = "CO2e|CO2 emission|CO2 emissions|Carbon|Carbon emission|Carbon emissions|Emission|Emissions|CE|GHG"

SCHEDULE = Vocabulary(
    {
        "activity": ACTIVITY,
        "name": "Task Name|Activity Name|Act. description|Activity description|Description|Nome"
        "|Nome da tarefa|Nome attività|Nom|Nom de la tâche|Nombre|Nombre de tarea|Vorgangsname"
        "|Taaknaam|Naam|Namn|Aktivitetsnamn|Название|Название задачи|任务名称",
        "predecessors": PREDECESSORS,
        "successors": "Successor Details|succ_details|Successor|Nachfolger|Successeurs|Sucesoras",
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
        "|Remarks|Task Mode|Year|Date|Indirect cost|Cost slope|Slope",
    },
    required=("activity", "duration", "predecessors"),
)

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
