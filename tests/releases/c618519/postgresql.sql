CREATE FUNCTION public.refuse_audit_change() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = 'the audit log is append-only'; END $$;
CREATE TABLE public.account (
    name character varying NOT NULL,
    body character varying NOT NULL,
    password_hash character varying NOT NULL,
    totp_secret character varying,
    totp_step integer NOT NULL,
    revoked_at timestamp without time zone
);
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.audit (
    number integer NOT NULL,
    at timestamp without time zone NOT NULL,
    actor character varying NOT NULL,
    event character varying NOT NULL,
    subject character varying NOT NULL,
    detail character varying NOT NULL,
    hash character varying NOT NULL
);
CREATE TABLE public.closed_shelter (
    shelter character varying NOT NULL
);
CREATE TABLE public.counter (
    name character varying NOT NULL,
    value integer NOT NULL
);
CREATE TABLE public.decision (
    id character varying NOT NULL,
    digest character varying NOT NULL,
    body character varying NOT NULL,
    source character varying NOT NULL,
    scope character varying NOT NULL,
    notices character varying NOT NULL,
    standing character varying NOT NULL,
    received_at timestamp without time zone NOT NULL,
    expires_at timestamp without time zone NOT NULL,
    decided_by character varying,
    decided_at timestamp without time zone,
    release integer,
    mentioned_decisions character varying NOT NULL,
    remember_until timestamp without time zone,
    issuer character varying DEFAULT ''::character varying NOT NULL,
    waited boolean DEFAULT false NOT NULL,
    legacy boolean DEFAULT false NOT NULL
);
CREATE TABLE public.delivery (
    number integer NOT NULL,
    id character varying NOT NULL,
    origin character varying NOT NULL,
    secret character varying NOT NULL,
    channel character varying NOT NULL,
    lane character varying NOT NULL,
    recipient character varying NOT NULL,
    name character varying NOT NULL,
    address character varying,
    content character varying NOT NULL,
    about character varying NOT NULL,
    priority integer NOT NULL,
    sequence integer NOT NULL,
    command character varying,
    ordered_at timestamp without time zone NOT NULL,
    expires_at timestamp without time zone NOT NULL,
    state character varying NOT NULL,
    reason character varying,
    updated_at timestamp without time zone NOT NULL,
    due_at timestamp without time zone,
    in_flight boolean NOT NULL,
    attempts integer NOT NULL,
    unknowns integer NOT NULL,
    withdrawn boolean NOT NULL,
    provider character varying,
    reference character varying,
    early_receipt character varying,
    check_at timestamp without time zone,
    tries integer NOT NULL,
    failed_by character varying NOT NULL,
    renewal boolean DEFAULT false NOT NULL
);
CREATE SEQUENCE public.delivery_number_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.delivery_number_seq OWNED BY public.delivery.number;
CREATE TABLE public.directory_edit (
    id character varying NOT NULL,
    cells character varying,
    base character varying NOT NULL,
    edited_by character varying NOT NULL,
    edited_at timestamp without time zone NOT NULL,
    adopted_at timestamp without time zone
);
CREATE TABLE public.document (
    digest character varying NOT NULL,
    body character varying NOT NULL
);
CREATE TABLE public.duty (
    name character varying NOT NULL,
    node character varying NOT NULL,
    until timestamp without time zone NOT NULL
);
CREATE TABLE public.evacuation (
    area character varying NOT NULL,
    drill boolean NOT NULL,
    evacuated integer NOT NULL,
    sheltered integer NOT NULL,
    reported_by character varying NOT NULL,
    reported_at timestamp without time zone NOT NULL,
    refusing integer DEFAULT 0 NOT NULL,
    unaccounted integer DEFAULT 0 NOT NULL,
    injured integer DEFAULT 0 NOT NULL,
    damage character varying
);
CREATE TABLE public.guess (
    number integer NOT NULL,
    name character varying NOT NULL,
    address character varying NOT NULL,
    at timestamp without time zone NOT NULL
);
CREATE SEQUENCE public.guess_number_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.guess_number_seq OWNED BY public.guess.number;
CREATE TABLE public.line_chat (
    owner character varying NOT NULL,
    chat character varying NOT NULL,
    enrolled_at timestamp without time zone NOT NULL
);
CREATE TABLE public.line_code (
    owner character varying NOT NULL,
    hash character varying NOT NULL,
    issued_by character varying NOT NULL,
    expires_at timestamp without time zone NOT NULL
);
CREATE TABLE public.link (
    watcher character varying NOT NULL,
    name character varying NOT NULL,
    fault character varying
);
CREATE TABLE public.login (
    hash character varying NOT NULL,
    name character varying NOT NULL,
    expires_at timestamp without time zone NOT NULL
);
CREATE TABLE public.mark (
    name character varying NOT NULL,
    value character varying NOT NULL
);
CREATE TABLE public.rain_day (
    station character varying NOT NULL,
    day integer NOT NULL,
    slots bytea NOT NULL,
    change integer NOT NULL
);
CREATE TABLE public.rain_held (
    id character varying NOT NULL,
    station character varying NOT NULL,
    "time" timestamp without time zone NOT NULL,
    measure character varying NOT NULL,
    mm double precision NOT NULL,
    revision integer NOT NULL,
    source character varying NOT NULL,
    waiting boolean NOT NULL
);
CREATE TABLE public.rain_memo (
    what character varying NOT NULL,
    at timestamp without time zone NOT NULL
);
CREATE TABLE public.rain_outlook (
    zone character varying NOT NULL,
    issued timestamp without time zone,
    forecast_mm double precision NOT NULL,
    night_mm double precision NOT NULL,
    advisory boolean NOT NULL,
    advisory_ended timestamp without time zone,
    monitored timestamp without time zone,
    movement character varying NOT NULL,
    slowing_since timestamp without time zone
);
CREATE TABLE public.rain_picture (
    stamp character varying NOT NULL,
    body character varying NOT NULL
);
CREATE TABLE public.rain_request (
    id character varying NOT NULL,
    made timestamp without time zone NOT NULL,
    state character varying NOT NULL,
    items character varying NOT NULL,
    villages character varying NOT NULL
);
CREATE TABLE public.reminder (
    village character varying NOT NULL,
    drill boolean NOT NULL,
    at timestamp without time zone NOT NULL
);
CREATE TABLE public.resend (
    delivery character varying NOT NULL,
    origin character varying NOT NULL
);
CREATE TABLE public.siren (
    id character varying NOT NULL,
    online boolean NOT NULL,
    heard_at timestamp without time zone,
    drift_s double precision,
    fault character varying,
    last_test character varying,
    stopped_at timestamp without time zone
);
CREATE TABLE public.source_unsent (
    source character varying NOT NULL,
    entry character varying NOT NULL,
    seen_at timestamp without time zone NOT NULL,
    reason character varying NOT NULL,
    was_ours boolean NOT NULL
);
CREATE TABLE public.token (
    name character varying NOT NULL,
    hash character varying NOT NULL,
    caller character varying NOT NULL,
    created_at timestamp without time zone NOT NULL,
    revoked_at timestamp without time zone
);
CREATE TABLE public.verbal_order (
    decision character varying NOT NULL,
    reference character varying
);
ALTER TABLE ONLY public.delivery ALTER COLUMN number SET DEFAULT nextval('public.delivery_number_seq'::regclass);
ALTER TABLE ONLY public.guess ALTER COLUMN number SET DEFAULT nextval('public.guess_number_seq'::regclass);
ALTER TABLE ONLY public.account
    ADD CONSTRAINT account_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.audit
    ADD CONSTRAINT audit_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.closed_shelter
    ADD CONSTRAINT closed_shelter_pkey PRIMARY KEY (shelter);
ALTER TABLE ONLY public.counter
    ADD CONSTRAINT counter_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.decision
    ADD CONSTRAINT decision_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.delivery
    ADD CONSTRAINT delivery_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.directory_edit
    ADD CONSTRAINT directory_edit_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.document
    ADD CONSTRAINT document_pkey PRIMARY KEY (digest);
ALTER TABLE ONLY public.duty
    ADD CONSTRAINT duty_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.evacuation
    ADD CONSTRAINT evacuation_pkey PRIMARY KEY (area, drill);
ALTER TABLE ONLY public.guess
    ADD CONSTRAINT guess_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.line_chat
    ADD CONSTRAINT line_chat_pkey PRIMARY KEY (owner);
ALTER TABLE ONLY public.line_code
    ADD CONSTRAINT line_code_pkey PRIMARY KEY (owner);
ALTER TABLE ONLY public.link
    ADD CONSTRAINT link_pkey PRIMARY KEY (watcher, name);
ALTER TABLE ONLY public.login
    ADD CONSTRAINT login_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.mark
    ADD CONSTRAINT mark_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.rain_day
    ADD CONSTRAINT rain_day_pkey PRIMARY KEY (station, day);
ALTER TABLE ONLY public.rain_held
    ADD CONSTRAINT rain_held_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.rain_memo
    ADD CONSTRAINT rain_memo_pkey PRIMARY KEY (what);
ALTER TABLE ONLY public.rain_outlook
    ADD CONSTRAINT rain_outlook_pkey PRIMARY KEY (zone);
ALTER TABLE ONLY public.rain_picture
    ADD CONSTRAINT rain_picture_pkey PRIMARY KEY (stamp);
ALTER TABLE ONLY public.rain_request
    ADD CONSTRAINT rain_request_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.reminder
    ADD CONSTRAINT reminder_pkey PRIMARY KEY (village, drill);
ALTER TABLE ONLY public.resend
    ADD CONSTRAINT resend_pkey PRIMARY KEY (delivery);
ALTER TABLE ONLY public.siren
    ADD CONSTRAINT siren_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.source_unsent
    ADD CONSTRAINT source_unsent_pkey PRIMARY KEY (source, entry);
ALTER TABLE ONLY public.token
    ADD CONSTRAINT token_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.verbal_order
    ADD CONSTRAINT verbal_order_pkey PRIMARY KEY (decision);
CREATE INDEX decision_waiting ON public.decision USING btree (expires_at) WHERE ((standing)::text = 'waiting'::text);
CREATE INDEX delivery_check ON public.delivery USING btree (check_at) WHERE (check_at IS NOT NULL);
CREATE INDEX delivery_command ON public.delivery USING btree (command) WHERE (command IS NOT NULL);
CREATE INDEX delivery_feed ON public.delivery USING btree (number) WHERE ((channel)::text = 'feed'::text);
CREATE INDEX delivery_feed_expiry ON public.delivery USING btree (expires_at) WHERE ((channel)::text = 'feed'::text);
CREATE INDEX delivery_given_up ON public.delivery USING btree (updated_at) WHERE ((state)::text = ANY ((ARRAY['failed'::character varying, 'expired'::character varying])::text[]));
CREATE INDEX delivery_held ON public.delivery USING btree (expires_at) WHERE ((state)::text = 'held'::text);
CREATE INDEX delivery_queue ON public.delivery USING btree (lane, priority, number, due_at) WHERE (due_at IS NOT NULL);
CREATE INDEX delivery_recalling ON public.delivery USING btree (lane) WHERE (in_flight AND withdrawn);
CREATE INDEX delivery_siren ON public.delivery USING btree (origin) WHERE ((channel)::text = 'siren'::text);
CREATE INDEX ix_decision_received_at ON public.decision USING btree (received_at);
CREATE UNIQUE INDEX ix_decision_release ON public.decision USING btree (release);
CREATE INDEX ix_decision_remember_until ON public.decision USING btree (remember_until);
CREATE UNIQUE INDEX ix_delivery_id ON public.delivery USING btree (id);
CREATE INDEX ix_delivery_origin ON public.delivery USING btree (origin);
CREATE INDEX ix_line_code_hash ON public.line_code USING btree (hash);
CREATE INDEX ix_rain_day_change ON public.rain_day USING btree (change);
CREATE INDEX ix_rain_day_day ON public.rain_day USING btree (day);
CREATE INDEX ix_rain_request_state ON public.rain_request USING btree (state);
CREATE INDEX ix_resend_origin ON public.resend USING btree (origin);
CREATE INDEX ix_source_unsent_seen_at ON public.source_unsent USING btree (seen_at);
CREATE UNIQUE INDEX ix_token_hash ON public.token USING btree (hash);
CREATE TRIGGER audit_only_grows BEFORE DELETE OR UPDATE OR TRUNCATE ON public.audit FOR EACH STATEMENT EXECUTE FUNCTION public.refuse_audit_change();
