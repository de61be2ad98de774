"""The words that the readers know. They are data: the guessing and `headings` use them."""

import re

# Whole headings, folded, and what their columns hold.
SIDE_WORDS = {
    "worker": "worker workers student students resident residents applicant applicants candidate "
    "candidates doctor doctors trainee trainees pupil pupils man men suitor suitors",
    "firm": "firm firms hospital hospitals school schools college colleges project projects "
    "company companies employer employers site sites woman women reviewer reviewers",
}
ROLE_WORDS = {
    **SIDE_WORDS,
    "side": "side",
    "agent": "agent name id",
    "profile": "profile",
    "capacity": "capacity capacities seats places quota spots slots upperquota",
    "choice": "choice",
    "rank": "rank",
    "score": "score",
    "cost": "cost costs",
    # Columns that are no part of a market, and those that state a rule and must not go unread.
    "irrelevant": "timestamp time date starttime completiontime submitted email emailaddress gpa "
    "grade age year priority ranking notes note comment comments index total "
    # What Qualtrics records of a response, where it is a number and so might be a name.
    "responsetype progress finished durationinseconds",
    "unsupported": "lowerquota lowerbound min minimum mincapacity minimumcapacity couple couples "
    "lecturers supervisors",
}
ROLES = {word: role for role, words in ROLE_WORDS.items() for word in words.split()}

# The words of freely worded headings, in small letters and without accents.
SEATS = re.compile(
    r"capaci(ty|ties|te|dad|ta|dade|teit)|kapazitat|cap|seats?|places|spaces|spots|slots|quota"
    r"|positions|posts|vacancies|openings|intake|limit|headcount|upper|\w*platze|plazas|cupos?"
    r"|most|posti|vagas|plaatsen|мест\w*|定員|名额|max(imum|imal|imale|imo|ima)?|massimo|hochst\w*"
)
NUMBER_OF = re.compile(r"number|no|nr|num|nb|n|many|count|nombre|numero|anzahl|aantal")
# Words that leave the meaning of "seats" as it is. "Taken", "age" or "distance" would not.
BESIDE_SEATS = re.compile(
    r"\d{4}|of|the|per|for|to|on|in|this|year|term|total|available|offered|offer|size|group|team"
    r"|class|bound|how|can|could|will|would|do|you|your|we|take|host|accept|supervise|have|are"
    r"|there|what|is|people|interns|participants|placements|d|de|di|van|der|disponibles?"
    r"|at|remaining|left|free|open|wanted|stagiaires|etudiants|eleves|schuler|studierende|teilnehmer|alumnos|estudiantes|studenti|studenten"
)
ASKS_FOR_SEATS = re.compile(r"^how many .*(take|host|accept|supervise)|^(group|team|class) size$")
PEOPLE = ("interns", "participants", "stagiaires", "etudiants", "eleves", "alumnos", "estudiantes")
# Words that make a number something other than the seats on offer.
NOT_SEATS = re.compile(
    r"\b(taken|filled|used|last|previous|applied|rent|price|fee|salary|distance|hours|age)\b"
)
MINIMUM = re.compile(
    r"\b(min(im\w+)?|mindest\w*|minstens|lower|floor|fewest|required|quorum|untergrenze"
    r"|least(?! (lik|fav|want|desir))|moins|menos|almeno|мин\w*)\b|\bto run\b|最[小少低]|下限"
)
RANKS = re.compile(
    r"\b(rank|rang|reihenfolge|order|ordre|orden|ordin|volgorde|classe[mrz]|classif|clasif|sort"
    r"|prefer|prafer|priorit|position|posici|posizion|place\b|platz\b|puesto|lottery|choice)"
)
SCORES = re.compile(
    r"\b(scor(e|es|ing)\b|rat(e|ing|ings)\b|marks?\b|grades?\b|gpa|points?\b|pts?\b|stars?\b"
    r"|weight|utility|percent|average|total\b|results?\b|punkt|punt(o|os|i|en|ua\w+|eggio|aje)\b"
    r"|exam|test\b|moyenne|pont(os|ua)|bewert|evalu|valut|valor|calific|note[rz]\b|etoile|sterne|estrella)"
)
_LINK = "((is|being|for|as|means|the|your|to|points?) )*"
# A scale that is spelt out, and runs upwards: "5 = best", "1 is the lowest", "highest is best".
UPWARDS = re.compile(
    rf"\b(([2-9]|\d\d+|high\w*( number)?) {_LINK}"
    r"(best|most|high\w*|top|fav\w+|first|better)"
    rf"|1 {_LINK}(worst|least|low\w*|last))\b(?! (to )?\d)"
    r"|\b(worst|least|lowest)( [a-z]+)? (first|to (the |your )?(most|best|highest))\b"
)
# The same, downwards; and marks of which fewer are better.
DOWNWARDS = re.compile(
    rf"\b(1|low\w*( number)?) {_LINK}(best|most|high\w*|top|better)\b"
    r"|\b(penalt|demerit|error|mistake|absence)"
)
UNWANTED = re.compile(r"\b(not|never|cannot|can t|unable|avoid\w*|exclu\w+|veto|nicht|eviter)\b")
UNORDERED = re.compile(r"\b(any order|tick|(select|check|choose) all|all that apply)\b")
WORST_FIRST = re.compile(r"\b(least|worst|lowest)\b.*\b(to|first)\b")
NAME = re.compile(r"\b(\w*name|nom|nombre|nome|naam|navn|namn)\b")
GIVEN_NAME = re.compile(r"\b((first|given) ?name|forename|prenom|vorname|voornaam)\b")
FAMILY_NAME = re.compile(
    r"\b((last|family) ?name|surname|nom|nachname|achternaam|apellidos?|cognome|sobrenome)\b"
)
BARE_NAME_PARTS = {"first": "given", "given": "given", "last": "family", "family": "family"}
# A column of names under such a heading is no choice: it says where someone is, or was.
NO_CHOICE = re.compile(
    r"\b(current\w*|present|now|previous\w*|former|prior|past|last (year|term|time)|already|home"
    r"|least|worst|disli\w+|actuel\w*|aktuell\w*|bisher\w*|assigned|allocated|placed|result)\b"
)
# A question in which the numbers are places, even with ties and gaps among them.
STRICT_RANKS = re.compile(r"\b(rank|order)")
GRADE = re.compile(r"\b(grade|not[ae])\b")  # In some countries the best is 1.
COUNTS = re.compile(r"^(max|maximum|number of|no of|how many) \w+s\b")  # heads no agent's column
_STAFF = (
    r"(supervis[eo]r|lecturer|advis[eo]r|tutor|mentor|academic|prof|staff|faculty|teacher"
    r"|department|betreuer)"
)
TITLES = {"dr", "doctor", "prof", "professor"}  # Mr Ash and Mrs Ash are two people.
DITTO = ("", "ditto", "same", "asabove", "sameasabove", "idem")  # folded, so a mark alone is empty
# Headings that clearly state a feature, as their words joined by spaces.
_GROUP = rf"(?P<kind>{_STAFF}|group)(essor)?s?"
GROUP = re.compile(
    rf"(name of (the )?|project |main )?{_GROUP}( (s )?(id|name|code|number|no|member))?"
)
OF_A_GROUP = re.compile(
    rf"^{_GROUP}( s)? | (per|of|for)( each| the)? {_GROUP.replace('kind', 'of')}$"
)
LEAST = re.compile(
    r"min(im(um|al|o|a|e))?(capacity|size|students)?|lower(quota|bound)?|least|fewest|quorum|run"
    r"|mindest(an)?zahl|mindestteilnehmer(zahl)?|untergrenze|moins"
)
COUNTED = re.compile(
    r"\w*(capacity|size|quota|students|zahl)|seats|places|spaces|slots|intake|headcount|quorum|run"
    r"|people|participants|members|pupils|workers|residents|trainees|interns|enroll?ment|numbers"
)
BESIDE_LEAST = re.compile(r"at|au|of|the|to|per|no|number|needed|required|bound|limit|group|team")
_HELD = (
    r"(project|course|module|shift|se(ss|ct)ion|placement|paper|review|workshop|club|firm|site"
    r"|elective|activitie)s"
)
_WANTED = r"(wanted|needed|requested|(do|can|would) you (want|need|like|take))( to (take|do|join))?"
PLACES_HELD = re.compile(
    rf"max(imum)?( (number|no) of)? {_HELD}"
    rf"|((number|no) of |how many )?({_HELD}|places) {_WANTED}"
)
# Rules that a column may state, under a heading that is less clear, or that a market cannot hold.
_LIMIT = r"(limit|capacity|cap|max\w*|quota|load|places|seats|slots)"
UNENFORCED = {
    "a limit that several firms share": re.compile(
        rf"\b{_STAFF}.*\b{_LIMIT}\b|\b{_LIMIT}\b.*\b(per|of|for)( each| the)? {_STAFF}"
        r"|^(supervis[eo]r|lecturer) ?(id|name)?$"
    ),
    "a second supervisor's limit": re.compile(
        rf"^(co|second(ary)?|2 nd|joint|other|additional) ?{_STAFF}s?( name)?$|^{_STAFF} 2$"
    ),
    "placing people together or apart": re.compile(
        r"\b(couple|spouse|partner|sibling|twin|friend|together|pair(ed)? with|team ?mate)s?\b"
    ),
    "more than one place for a worker": re.compile(
        r"^(max\w*|number of|no of|how many) (project|course|module|shift|se(ss|ct)ion|slot)s\b"
    ),
}
# The same, in a table of people or of couples only.
OF_TWO = re.compile(r"(couple|spouse|partner|teammate)s?")  # what such a table is about
UNENFORCED_FOR_TWO = {
    "an exclusion": re.compile(r"\b(apart|avoid\w*|exclu\w+|veto|(not|never|cannot|t) .*with)\b"),
    "a room's size": re.compile(r"\b((room|flat|group) size|size of|beds|occupancy)\b"),
}
# The same by side, for words that suggest a rule only above numbers.
UNENFORCED_COUNTS = {
    "firm": {
        "a minimum": re.compile(r"\b(viab\w+|break ?even|threshold|needed)\b"),
        "a limit": re.compile(rf"\b({_LIMIT}|ceiling|up to|(can|will) (supervise|take|host))\b"),
    },
    "worker": {
        "more than one place for a worker": re.compile(
            r"\b(max\w*|number of|no of|how many) (?!years|times|credits)\w+s\b"
            r"|^how many$|s (wanted|needed|required|requested|to take)$"
        ),
    },
}

# How the ordinals begin in English, French, Spanish, Portuguese, Italian, German and Dutch.
ORDINALS = (
    r"first|premiere?|primer[ao]?|primeir[ao]|prim[ao]\b|erst(e[rsn]?)?|eerste",
    r"second(?!ary)[aeo]?|deuxieme|segund[ao]|zweit(e[rsn]?)?|tweede",
    r"third|troisieme|tercer[ao]?|terceir[ao]|terz[ao]|dritt(e[rsn]?)?|derde",
    r"fourth|quatrieme|[cq]uart[ao]|viert(e[rsn]?)?|vierde",
    r"fifth|cinquieme|quint[ao]|funft(e[rsn]?)?|vijfde",
    r"sixth|sixieme|sext[ao]|sest[ao]|sechst(e[rsn]?)?|zesde",
    "seventh",
    "eighth",
    "ninth",
    "tenth",
)
CARDINALS = "one two three four five six seven eight nine ten".split()  # noqa: SIM905
# Words that give a place without a number. The later ones follow every numbered choice.
LATER, LAST = 10**10, 10**11
VAGUE = {
    **dict.fromkeys(["top", "best", "favourite", "favorite", "main", "primary", "ideal"], 1),
    **dict.fromkeys(["next", "runner", "middle", "medium", "secondary"], 2),
    "high": 1,
    "tertiary": 3,
    **dict.fromkeys(["backup", "back", "reserve", "fallback", "insurance", "ersatz"], LATER),
    **dict.fromkeys(["alternate", "alternative"], LATER),
    **dict.fromkeys(["last", "low"], LAST),
}
WORDED_RANKS = {"top choice": 1, "last choice": LAST}
# Words that say no more than "choice".
FILLERS = re.compile(
    r"choices?|pref\w*|options?|picks?|wish|most|up|resort|your|my|the|what|which|is|s|of|if|any"
    r"|optional|choix|voeu|wahl|wunsch|opcion|opcao|scelta|escolha|keuze"
)

# What people write for "no further choice". #N/A is not among them: it is a formula's failure.
PADDING = re.compile(
    r"0|[-\u2010-\u2015]+|\(?(n[/.]?a\.?|none|nil|null|nan|no choice"
    r"|not (applicable|interested)|keine?|aucune?|ningun[oa]|nessun[oa]|nenhuma?|geen)\)?",
    re.IGNORECASE,
)

UNPLACED = re.compile(r"un(placed|matched|assigned)|no (match|place)|-1", re.IGNORECASE)

# In a table of people, the headings of whose row it is, and the words for whom they choose.
PERSON = re.compile(r"(person|people|player|participant|member)( (name|id))?|your( full)? name")
PARTNER = re.compile(r"(partner|(room|flat|house|team)?mate|buddy|friend|opponent)s?")
# In a couples' headings, the words for a member, whose number is no place in a list.
MEMBER = re.compile(r"partner|spouse|member|person|" + SIDE_WORDS["worker"].replace(" ", "|"))

NO_AGENT = re.compile(
    r"no pref\w*|any(where)?|other|not sure|don.t (mind|know|care)", re.IGNORECASE
)
TOTALS = ("total", "totals", "grandtotal", "sum", "average", "mean")
ENGLISH_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
CHOICE = re.compile("choice|pref|option|wish")
HEADS_CHOICES = re.compile(r"choice|pref|^\d+(st|nd|rd|th)$|^first$", re.IGNORECASE)
# What is left of "Choice 2" or "[rank 2]" without the number, which then is a place and no name.
BEFORE_A_PLACE = re.compile(
    r"((choice|pref(erence)?|priority|wish|pick|wahl|wunsch|voeu|choix|opcion|scelta|keuze)"
    r"( ?(no?[.°]?|number|#))?|(^|\[)rank"
    r"|^([cqrvx]|col(umn)?|unnamed:|preferred \w+))[ _(]*$"
)
NAMES_LIKE_LIMITS = ("max", "min", "massimo", "maximo", "maxima")
FIRMS_SEATS = ("capacity", "capacities", "seats", "quota", "upperquota")
NOTES_SHEETS = ("readme", "notes", "instructions", "about", "info")
MERIT_SHEETS = ("marks", "scores", "grades", "merit", "meritlist", "ranking")

# What forms record of a response. Qualtrics translates neither its first row nor its codes.
SUBMITTED = re.compile(
    r"time ?stamp|submi(tted|ssion (date|time))(?! by)|completion time|^(date|time)$|zeitstempel"
    r"|horodat|marca temporal|时间戳|タイムスタンプ"
)
RESPONSE_CODES = ("responseid", "ipaddress", "locationlatitude", "locationlongitude", "startdate")
REMARKS = {"comment", "comments", "remark", "remarks", "notes", "feedback", "why", "else", "reason"}
FINISHED = "Finished"
TRUE = ("true", "1", "wahr", "vrai", "verdadero", "vero", "verdadeiro", "waar")
QUALTRICS_COLUMNS = {"StartDate", "EndDate", "ResponseId", "ResponseID", "RecordedDate"}
# By heading, the cells that mark a preview or a generated test response.
_TRIAL_TYPES = ("Survey Preview", "Survey Test", "Offline Survey Preview", "1", "2", "9", "17")
TRIALS = {
    "Response Type": _TRIAL_TYPES,
    "Status": _TRIAL_TYPES,
    "DistributionChannel": ("preview", "test"),
    "Distribution Channel": ("preview", "test"),
}
