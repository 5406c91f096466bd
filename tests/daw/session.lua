-- session.lua vocoder|splitter|NAME build|reopen FOLDER: makes or opens a session, and renders it.

local effect, step, folder = arg[1], arg[2], arg[3]

local function bus(name, pitch, formant)
  local route = Session:new_audio_route(2, 2, nil, 1, name, ARDOUR.PresentationInfo.Flag.AudioBus, ARDOUR.PresentationInfo.max_order):front()
  local source = ARDOUR.LuaAPI.new_luaproc(Session, "Test Source")
  assert(not source:isnil(), "no test source")
  route:add_processor_by_index(source, 0, nil, true)
  ARDOUR.LuaAPI.set_processor_param(source, 0, pitch)
  ARDOUR.LuaAPI.set_processor_param(source, 1, formant)
  return route
end

local function insert(route, name)
  local plugin = ARDOUR.LuaAPI.new_plugin(Session, name, ARDOUR.PluginType.VST3, "")
  assert(not plugin:isnil(), "Ardour has not found " .. name)
  assert(route:add_processor_by_index(plugin, 1, nil, true) == 0)
  return plugin:to_insert()
end

local function set(insert, name, value)
  local plugin = insert:plugin(0)
  local index = 0
  for port = 0, plugin:parameter_count() - 1 do
    if plugin:parameter_is_control(port) then
      if plugin:parameter_label(port) == name then return ARDOUR.LuaAPI.set_plugin_insert_param(insert, index, value) end
      index = index + 1
    end
  end
  error("no parameter " .. name)
end

local build = {}

function build.vocoder()
  local voice, synth = bus("Voice", 130, 900), bus("Synth", 110, 0)
  local vocoder = insert(voice, "Sidelobe Vocoder")
  voice:add_sidechain(vocoder)
  synth:output():disconnect_all(nil)
  for channel = 0, 1 do
    vocoder:sidechain_input():audio(channel):connect(synth:output():audio(channel):name())
  end
  set(vocoder, "Formant", 6)
end

-- Aux 3 (89 to 178 Hz) goes left, and Aux 6 (708 to 1413 Hz) right.
function build.splitter()
  local mix = bus("Mix", 110, 0)
  local splitter = insert(mix, "Sidelobe Splitter")
  assert(mix:output():n_ports():n_audio() == 22, "the track has not got the aux outputs")
  mix:panner_shell():set_bypassed(true)
  mix:output():disconnect_all(nil)
  for side, aux in ipairs({ 3, 6 }) do
    mix:output():audio(2 * aux):connect(Session:master_out():input():audio(side - 1):name())
  end
  set(splitter, "Faders", 0)
  set(splitter, "Gain 6", -12)
end

-- Any bundle, by its name, with its output turned down.
local function build_alone()
  local voice = bus("Voice", 130, 900)
  -- As on a track that Ardour's window makes. Otherwise the bus gets every aux output, and pans them all around.
  voice:set_strict_io(true)
  set(insert(voice, effect), "Output", -6)
end

AudioEngine:set_backend("None (Dummy)", "", "")
if step == "build" then
  assert(create_session(folder .. "/session", "session", 48000))
  local make = build[effect] or build_alone
  make()
  Session:master_out():add_processor_by_index(ARDOUR.LuaAPI.new_luaproc(Session, "Test Recorder"), 0, nil, true)
else
  assert(load_session(folder .. "/session", "session"))
end
sleep(1)

Session:request_roll(ARDOUR.TransportRequestSource.TRS_UI)
while Session:transport_sample() < 100000 do ARDOUR.LuaAPI.usleep(50000) end
Session:request_stop(false, false, ARDOUR.TransportRequestSource.TRS_UI)
sleep(1)
local tape = Session:master_out():nth_plugin(0):to_insert():plugin(0):to_luaproc():shmem():to_float(0):array()
local file = assert(io.open(folder .. "/" .. step .. ".raw", "wb"))
for n = 1, 2 * 96000 do file:write(string.pack("<f", tape[n])) end
file:close()

assert(Session:save_state("") == 0)
-- Ardour crashes if its objects outlive the session.
collectgarbage()
close_session()
print("rendered")
